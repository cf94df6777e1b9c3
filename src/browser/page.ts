// Reads the data that the server puts in the script element's attributes, and finds the page's posts.

/** The item of a private link. */
export interface Owned {
  item: string;
  key: string;
  editUntil: number;
  isErased: boolean;
  /** The length of its text without white space. */
  size: number;
}

interface PageData {
  /** On a topic's page: its number, its opening post's, and when its latest post became public. */
  topic?: string;
  opening?: string;
  active?: number;
  /** On "New posts": its board, and the query that marks it as read. */
  board?: string;
  mark?: string;
  isList?: boolean;
  owned?: Owned;
}

const data = document.currentScript?.dataset ?? {};
const messages: Record<string, string | Record<string, string>> = JSON.parse(data.words ?? "{}");

export const base: string = data.base ?? "";
export const page: PageData = JSON.parse(data.page ?? "{}");
export const language: string = document.documentElement.lang;

/**
 * Translates a `script.*` key of the language files. A message has at most one placeholder; a number there picks the
 * plural form.
 */
export function translate(key: string, value: string | number = ""): string {
  const forms = messages[key] ?? key;
  const message =
    typeof forms === "string"
      ? forms
      : (forms[new Intl.PluralRules(language).select(Number(value))] ?? forms.other ?? key);
  return message.replace(/\{\w+\}/, () => String(value));
}

export interface Post {
  article: HTMLElement;
  /** Zero-padded, as in URLs. */
  number: string;
  published: number;
}

export function postsIn(root: ParentNode): Post[] {
  return Array.from(root.querySelectorAll<HTMLElement>("article[data-published]"), (article) => ({
    article,
    number: article.id.slice(1),
    published: Number(article.dataset.published),
  }));
}
