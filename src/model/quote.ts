// A post's text as the Quote link puts it into the form.
import { splitAtSpoilers } from "./markdown/spoilers.js";
import { withLineFeeds } from "./text.js";

const MAX_QUOTE_LENGTH = 2000;
const MAX_WORD_LENGTH = 60;
const CUT_MARK = "[…]";
/** A link or a code span, which a cut would break. */
const UNCUTTABLE = /!?\[[^[\]\n]*\]\([^\n)]*(?:\)|$)|(?:https?:\/\/|www\.)\S+|`[^`\n]+`/gi;

/** Between words; in a script without spaces, between characters. */
function cutPosition(text: string): number {
  const space = text.slice(0, MAX_QUOTE_LENGTH + 1).search(/\s\S*$/);
  const start = MAX_QUOTE_LENGTH - MAX_WORD_LENGTH;
  const character = new Intl.Segmenter()
    .segment(text.slice(start, MAX_QUOTE_LENGTH + MAX_WORD_LENGTH))
    .containing(MAX_WORD_LENGTH);
  const atWord = space >= start ? space : start + (character?.index ?? 0);
  // Half a spoiler would be shown.
  const [before, hidden] = splitAtSpoilers(text);
  const cut = atWord < before.length + hidden.length ? Math.min(atWord, before.length) : atWord;
  const spans = [...text.slice(0, 2 * MAX_QUOTE_LENGTH).matchAll(UNCUTTABLE)];
  return spans.find(({ 0: span, index }) => index < cut && cut < index + span.length)?.index ?? cut;
}

function truncate(text: string): string {
  const kept = text.slice(0, cutPosition(text)).trimEnd();
  let openFence = "";
  for (const [, fence = ""] of kept.matchAll(/^ {0,3}(`{3,}(?![^`\n]*`)|~{3,4}(?!.*~))/gm)) {
    if (!openFence) openFence = fence;
    else if (fence.startsWith(openFence)) openFence = "";
  }
  if (openFence) return `${kept}\n${openFence}\n${CUT_MARK}`;
  // After a closing fence, the mark would keep the code open.
  return kept ? `${kept}${/[`~]{3}$/.test(kept) ? "\n" : " "}${CUT_MARK}` : CUT_MARK;
}

export function quoteOf(content: string): string {
  const typed = withLineFeeds(content).trimEnd();
  // Blank lines before the text go; the indent of its first line stays.
  const text = typed.slice(typed.lastIndexOf("\n", typed.search(/\S/)) + 1);
  const quoted = text.length > MAX_QUOTE_LENGTH ? truncate(text) : text;
  return quoted && `> ${quoted.toWellFormed().replaceAll("\n", "\n> ")}\n\n`;
}
