// Moves the topic's form under the post that is being replied to.
import { button, element, fetchPage, isPlainClick } from "./dom.js";
import { resumeDraft } from "./drafts.js";
import { dispatchInput, field, form } from "./form.js";
import { translate } from "./page.js";
import { quoteSelection } from "./quote.js";

/** Holds the form's original position while the form is under a post. */
const placeholder = element(
  "p",
  "",
  button(translate("reply_here"), () => startReply("")),
);
const label = element("span", "");
const heading = element(
  "p",
  "answering",
  label,
  button(translate("cancel"), () => startReply("")),
);

/** Moves the form under the post in its `response_to`. If that post is on another page, only the heading names it. */
export function placeForm(): void {
  if (!form) return;
  const number = field("response_to")?.value ?? "";
  const article = number && document.getElementById(`p${number}`);
  if (article && !placeholder.isConnected) form.before(placeholder);
  if (article) article.after(form);
  else placeholder.replaceWith(form);
  label.textContent = translate("answering", Number(number));
  if (number) form.prepend(heading);
  else heading.remove();
}

function startReply(number: string, quote = ""): void {
  const [parent, content] = [field("response_to"), field("content")];
  if (!parent || !content) return;
  resumeDraft();
  parent.value = number;
  placeForm();
  if (quote) content.value += (content.value && "\n\n".slice(content.value.match(/\n{0,2}$/)?.[0].length)) + quote;
  content.focus();
  dispatchInput();
}

/** Returns the selection as a quote, but only if it starts in this post: other text is not this author's. */
function selectedQuoteIn(article: Element): string {
  const selection = getSelection();
  const content = article.querySelector(".content");
  if (!selection?.rangeCount || !content?.contains(selection.getRangeAt(0).startContainer)) return "";
  const range = selection.getRangeAt(0);
  // A triple click reaches past the end of the text.
  if (!content.contains(range.endContainer)) range.setEnd(content, content.childNodes.length);
  return quoteSelection(content, range, field("markup")?.value === "plain");
}

/** Fetches the whole post as the server quotes it: with its markup, and shortened. */
async function fetchFullQuote(url: string): Promise<string> {
  return (await fetchPage(url)).root.querySelector("textarea")?.value ?? "";
}

function replyLinkOf({ target }: Event): [anchor: HTMLAnchorElement, article: HTMLElement] | [] {
  const anchor = target instanceof Element ? target.closest<HTMLAnchorElement>('.actions a[href*="?reply="]') : null;
  const article = anchor?.closest("article");
  return anchor && article ? [anchor, article] : [];
}

export function enableInlineReplies(): void {
  if (!field("response_to")) return;
  placeForm();
  form?.addEventListener("restore", placeForm);
  // A tap clears the selection before its click arrives.
  let selected = "";
  addEventListener("pointerdown", (event) => {
    const [, article] = replyLinkOf(event);
    selected = article ? selectedQuoteIn(article) : "";
  });
  addEventListener("click", async (event) => {
    const [anchor, article] = replyLinkOf(event);
    if (!anchor || !article || !isPlainClick(event)) return;
    event.preventDefault();
    const [number, quote] = [article.id.slice(1), selectedQuoteIn(article) || selected];
    selected = "";
    startReply(number, quote);
    if (quote || !anchor.search.includes("quote=")) return;
    const shownText = (): string => {
      getSelection()?.selectAllChildren(article.querySelector(".content") ?? article);
      return selectedQuoteIn(article);
    };
    startReply(number, await fetchFullQuote(anchor.href).catch(shownText));
  });
}
