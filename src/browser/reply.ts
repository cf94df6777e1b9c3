// Moves the topic's form under the post that is being replied to.
import { button, element, getPage, isPlainClick } from "./dom.js";
import { resumeDraft } from "./drafts.js";
import { announceInput, field, form } from "./form.js";
import { say } from "./page.js";
import { quoteOf } from "./quote.js";

/** Holds the form's original position while the form is under a post. */
const home = element(
  "p",
  "",
  button(say("reply_here"), () => answer("")),
);
const label = element("span", "");
const heading = element(
  "p",
  "answering",
  label,
  button(say("cancel"), () => answer("")),
);

/** Moves the form under the post in its `response_to`. If that post is on another page, only the heading names it. */
export function placeForm(): void {
  if (!form) return;
  const number = field("response_to")?.value ?? "";
  const article = number && document.getElementById(`p${number}`);
  if (article && !home.isConnected) form.before(home);
  if (article) article.after(form);
  else home.replaceWith(form);
  label.textContent = say("answering", Number(number));
  if (number) form.prepend(heading);
  else heading.remove();
}

function answer(number: string, quote = ""): void {
  const [parent, content] = [field("response_to"), field("content")];
  if (!parent || !content) return;
  resumeDraft();
  parent.value = number;
  placeForm();
  if (quote) content.value += (content.value && "\n\n".slice(content.value.match(/\n{0,2}$/)?.[0].length)) + quote;
  content.focus();
  announceInput();
}

/** Returns the selection as a quote, but only if it starts in this post: other text is not this author's. */
function selectedIn(article: Element): string {
  const selection = getSelection();
  const content = article.querySelector(".content");
  if (!selection?.rangeCount || !content?.contains(selection.getRangeAt(0).startContainer)) return "";
  const range = selection.getRangeAt(0);
  // A triple click reaches past the end of the text.
  if (!content.contains(range.endContainer)) range.setEnd(content, content.childNodes.length);
  return quoteOf(content, range, field("markup")?.value === "plain");
}

/** Fetches the whole post as the server quotes it: with its markup, and shortened. */
async function wholeQuote(address: string): Promise<string> {
  return (await getPage(address)).root.querySelector("textarea")?.value ?? "";
}

function replyLinkOf({ target }: Event): [anchor: HTMLAnchorElement, article: HTMLElement] | [] {
  const anchor = target instanceof Element ? target.closest<HTMLAnchorElement>('.actions a[href*="?reply="]') : null;
  const article = anchor?.closest("article");
  return anchor && article ? [anchor, article] : [];
}

export function replyInPlace(): void {
  if (!field("response_to")) return;
  placeForm();
  // A tap clears the selection before its click arrives.
  let selected = "";
  addEventListener("pointerdown", (event) => {
    const [, article] = replyLinkOf(event);
    selected = article ? selectedIn(article) : "";
  });
  addEventListener("click", async (event) => {
    const [anchor, article] = replyLinkOf(event);
    if (!anchor || !article || !isPlainClick(event)) return;
    event.preventDefault();
    const [number, quote] = [article.id.slice(1), selectedIn(article) || selected];
    selected = "";
    answer(number, quote);
    if (quote || !anchor.search.includes("quote=")) return;
    const shownText = (): string => {
      getSelection()?.selectAllChildren(article.querySelector(".content") ?? article);
      return selectedIn(article);
    };
    answer(number, await wholeQuote(anchor.href).catch(shownText));
  });
}
