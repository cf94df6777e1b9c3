// Repairs BBCode that Discourse showed as text. Forums that moved to it from phpBB have thousands of such posts.
import { htmlToText } from "../formats/html.js";
import { RENDERED_CODE } from "./typed-code.js";

const WRAPPERS: Record<string, string> = {
  quote: "blockquote",
  spoiler: 'div class="spoiler"',
  ul: "ul",
  ol: "ol",
  li: "li",
  b: "b",
  i: "i",
  s: "s",
};
/** Looks that Markdown lacks, and embeds, of which the URL inside is enough. */
const DROPPED = "u|color|size|font|center|left|right|url|img|video|youtube|gist|pastebin";
const NAMES = `${Object.keys(WRAPPERS).join("|")}|${DROPPED}`;
const TAG_OR_CODE = new RegExp(`${RENDERED_CODE.source}|<[^<>]*>|\\[(/?)(${NAMES})(?:=([^\\]<>]{0,200}))?\\]`, "gis");
/** A closing tag right after a URL became a part of its link. A preview shows a title, which lacks the tag. */
const TAG_IN_HREF = new RegExp(`( href="[^"]*?)%5B/(${NAMES})%5D[^"]*(" class="inline-onebox"[^<>]*>)?`, "gi");

function openingTag(name: string, value = ""): string {
  const author = name === "quote" ? htmlToText(value).replace(/^["“”']+|["“”']*(?:, post:.*)?$/g, "") : "";
  return `<${WRAPPERS[name]}${author && ` data-username="${author.replaceAll("&", "&amp;").replaceAll('"', "&quot;")}"`}>`;
}

/** Only tags that come in pairs outside code are taken for BBCode, so `a[i]` stays. */
export function repairBbcode(cooked: string): string {
  if (!/\[\/|%5B\//.test(cooked)) return cooked;
  const hasStrayQuote = /<p>\[quote/i.test(cooked);
  const html = cooked
    .replace(TAG_IN_HREF, (_, href: string, name: string, end?: string) => (end ? `${href}${end}[/${name}]` : href))
    // A quote that ends in indented code had its closing tag taken for code.
    .replace(/\[\/quote\]\s{0,9}<\/code><\/pre>/g, (end) => (hasStrayQuote ? "</code></pre>[/quote]" : end));
  const [open, replacements] = [new Map<string, RegExpExecArray[]>(), new Map<number, string>()];
  for (const tag of html.matchAll(TAG_OR_CODE)) {
    const name = tag[2]?.toLowerCase();
    if (!name) continue;
    if (!tag[1] && !open.get(name)?.push(tag)) open.set(name, [tag]);
    const opener = tag[1] ? open.get(name)?.pop() : undefined;
    if (!opener) continue;
    const wrapper = WRAPPERS[name]?.split(" ")[0];
    const kept = name === "url" && opener[3] ? ` (${opener[3]})` : "";
    replacements
      .set(opener.index, wrapper ? openingTag(name, opener[3]) : "")
      .set(tag.index, wrapper ? `</${wrapper}>` : kept);
  }
  const repaired = html
    .replace(TAG_OR_CODE, (whole, _slash, _name, _value, at: number) => replacements.get(at) ?? whole)
    // Turndown would count a line break between two items as an item.
    .replace(/(<[ou]l>|<\/li>)(?:\s|<br>|<\/?p>)+/g, "$1");
  // Discourse ended a quote at the first [/quote], also where that belonged to a stray quote inside it.
  return /\[quote/i.test(html) ? repaired.replace(/(?<=<\/blockquote>\s{0,9})<\/aside>/g, "") : repaired;
}
