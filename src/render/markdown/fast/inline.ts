// The fast path for the text of one paragraph. It knows only the unambiguous uses of each sign (a character that
// may be markup), and gives up on the rest.
import { parseItem } from "../../../model/ids.js";
import { escapeContent } from "../../escape.js";
import { normalizeLink } from "../../markdown.js";
import type { MarkupContext } from "../html.js";
import { MENTION_HERE, URL_START } from "../inline.js";
import { bareUrlAt } from "../urls.js";

/** A post while it is being read. */
export interface FastPost {
  context: MarkupContext;
  /** An overestimate of the steps that the full parser would count (budget.ts), beyond those for plain characters. */
  steps: number;
  hasRightToLeft(): boolean;
}

/** A paragraph while it is being read. */
interface Scan {
  post: FastPost;
  text: string;
  /** The position of the current sign. A rule moves it past what it has consumed. */
  at: number;
  /** Everything before `flushed` is in `html`. */
  flushed: number;
  html: string;
}

/** Returns false to leave the post to the full parser. */
type Rule = (scan: Scan) => boolean;

export const MAX_STEPS = 6000;
const STEPS_PER_SIGN = 20;

/** Every character that may mean something, with `:` and `.` only where they may be part of a URL's start. */
const SIGN = /[\n$&*<>@[\\_`|~]|:(?:\/\/|(?<=mailto:))|\.(?<=www\.)/gi;
/** Words that hold no markup: no sign but a line's usual punctuation, and underscores inside words. */
const PLAIN = String.raw`(?:[^\n$&*<>@[\]\\_\`|~]|(?<=[a-z\d])_(?=[a-z\d]))+?`;
const LINK = new RegExp(String.raw`\[(?=[a-z\d])(${PLAIN})\]\((https?:\/\/[a-z\d][^\s()<>\\&"'\`|]*)\)`, "iy");
const EMPHASIS =
  /(?<=^|[ \n])(\*\*?|__?)([a-z\d](?:[a-z\d ,'’/-]|[.:](?= ))*(?<![ /])[.:!?]?)\1(?=$|[ \n,.:;!?])(?<!__(?=\.))/iy;
const CODE_SPAN = /(?<![\p{L}`])`(?! )([^`\n]+)(?<! )`(?!`)/uy;
/** A URL that normalizing would not change. */
const NORMAL_URL = /^https?:\/\/[a-z\d-]{1,63}(?:\.[a-z\d-]{1,63}){0,2}(?:\/[\w./?=&#~+,:-]*)?$/;

function matchAt(text: string, at: number, pattern: RegExp): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** Puts `html` in place of the text from `start` to `end`. */
function replace(scan: Scan, start: number, end: number, html: string): true {
  scan.html += scan.text.slice(scan.flushed, start) + html;
  scan.flushed = end;
  scan.at = end;
  return true;
}

function skip(scan: Scan, length = 1): true {
  scan.at += length;
  return true;
}

/** The sign is text where `isText` matches at it. */
const textIf =
  (isText: RegExp): Rule =>
  (scan) => {
    const [typed] = matchAt(scan.text, scan.at, isText) ?? [];
    if (!typed) return false;
    const html = escapeContent(typed);
    return html === typed ? skip(scan, typed.length) : replace(scan, scan.at, scan.at + typed.length, html);
  };

/** Only web URLs and the forum's own paths are written here. The sanitizer decides on all others. */
function link(scan: Scan, start: number, end: number, href: string | undefined, label: string): boolean {
  if (!href || !/^(?:https?:\/\/|\/(?![/\\]))[^\s"<>]*$/.test(href)) return false;
  return replace(scan, start, end, `<a href="${escapeContent(href)}" rel="nofollow ugc">${escapeContent(label)}</a>`);
}

function hrefOf({ post }: Scan, typed: string): string | undefined {
  const url = NORMAL_URL.test(typed) ? typed : normalizeLink(typed);
  return url && post.context.url(url);
}

const lineBreak: Rule = (scan) => {
  const { text } = scan;
  let [start, end] = [scan.at, scan.at + 1];
  while (start > scan.flushed && text[start - 1] === " ") start--;
  while (text[end] === " " || text[end] === "\t") end++;
  return replace(scan, start, end, "<br>\n");
};

/** The current sign is the colon of a scheme, or the dot of `www.`. */
const bareUrl: Rule = (scan) => {
  const { text, at } = scan;
  const [prefix] = /(?:https?|mailto|www)$/i.exec(text.slice(Math.max(scan.flushed, at - 6), at)) ?? [];
  const start = at - (prefix?.length ?? 0);
  if (!prefix || !matchAt(text, start, URL_START)) return skip(scan);
  const [word = ""] = matchAt(text, start, /\S*/y) ?? [];
  scan.post.steps += word.length;
  // After a lone `[`, the parser looks ahead for a link, and would read these signs in a URL as markup.
  if (/[@`*]|\]\(/.test(word)) return false;
  const typed = bareUrlAt(word, "");
  // The parser leaves out a last underscore if there was emphasis before.
  return typed !== "" && !typed.endsWith("_") && link(scan, start, start + typed.length, hrefOf(scan, typed), typed);
};

const bracket: Rule = (scan) => {
  const { text, at } = scan;
  scan.post.steps += text.length / 20;
  const [typed, label, url] = matchAt(text, at, LINK) ?? [];
  if (!typed || !label || !url) return !matchAt(text, at, /\](?:\(|:)/g) && skip(scan);
  scan.post.steps += typed.length;
  // A link in a link's brackets, or in an image's, has rules of its own.
  const before = text.slice(0, at);
  if (before.endsWith("!") || before.lastIndexOf("[") > before.lastIndexOf("]")) return false;
  return link(scan, at, at + typed.length, hrefOf(scan, url), label);
};

const emphasis: Rule = (scan) => {
  const [typed, signs, words] = matchAt(scan.text, scan.at, EMPHASIS) ?? [];
  if (!typed || !words || /www\.|mailto:/i.test(words)) return false;
  const tag = signs?.length === 2 ? "strong" : "em";
  return replace(scan, scan.at, scan.at + typed.length, `<${tag}>${words}</${tag}>`);
};

const codeSpan: Rule = (scan) => {
  const [typed, code] = matchAt(scan.text, scan.at, CODE_SPAN) ?? [];
  if (!typed || !code || !/[\w\p{L}]/u.test(code)) return false;
  return replace(scan, scan.at, scan.at + typed.length, `<code>${escapeContent(code)}</code>`);
};

const mention: Rule = (scan) => {
  const [typed, numbers] = matchAt(scan.text, scan.at, MENTION_HERE) ?? [];
  if (!typed || !numbers || !parseItem(numbers)) return false;
  return link(scan, scan.at, scan.at + typed.length, scan.post.context.mention(numbers), typed);
};

const either =
  (first: Rule, second: Rule): Rule =>
  (scan) =>
    first(scan) || second(scan);

const RULES: Record<string, Rule> = {
  "\n": lineBreak,
  ":": bareUrl,
  ".": bareUrl,
  "[": bracket,
  "`": codeSpan,
  // A star or underscore that can open nothing. No emphasis is ever left open here, so it closes nothing either.
  "*": either(textIf(/\*(?=$|[ \n])|(?<=[a-z\d])\*(?=[ -)+-~])/iy), emphasis),
  _: either(textIf(/(?<=[a-z\d])_+(?=$|[ \n-^`-~])/iy), emphasis),
  // Each of these is text unless it may begin what its comment names.
  ">": either(textIf(/>(?!!|>\d)/y), mention), // a spoiler
  "<": textIf(/<(?![a-z][\w+.-]*:|[^\s<>]*@)/iy), // an autolink
  "&": textIf(/&(?!#|\w+;)/y), // an entity
  "@": textIf(/(?<![\w.+-])@/y), // an email address
  $: textIf(/\$(?![^$]*\$)/y), // TeX
  "~": textIf(/~(?!~)/y), // strikethrough
  "\\": textIf(/\\(?!\S{200})(?!\S*www\.)(?=[a-z\d][^\s!-,/;-@[\]^`{-~]*(?:$|[ \n]))/iy), // an escape or a Windows path
};

/** `text` has no space at either end. */
export function fastInline(text: string, post: FastPost): string | undefined {
  const scan = { post, text, at: 0, flushed: 0, html: "" };
  for (let found = matchAt(text, 0, SIGN); found; found = matchAt(text, scan.at, SIGN)) {
    scan.at = found.index;
    post.steps += STEPS_PER_SIGN;
    if (post.steps > MAX_STEPS || !RULES[text.charAt(scan.at)]?.(scan)) return undefined;
  }
  return scan.html + text.slice(scan.flushed);
}
