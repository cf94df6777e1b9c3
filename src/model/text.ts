// Counts, shortens and cleans text by graphemes, which are what people see as characters.
import { withBoundedMarks } from "./marks.js";

const SEGMENT_CHUNK = 256;
let segmenter: Intl.Segmenter | undefined;

/** The characters a person would count. Segmenting takes quadratic time, so it is fed in chunks. */
function* characters(text: string): Generator<string> {
  segmenter ??= new Intl.Segmenter();
  let carried = "";
  for (let start = 0; start < text.length; ) {
    let end = start + Math.max(SEGMENT_CHUNK, carried.length);
    if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
    const parts = Array.from(segmenter.segment(carried + text.slice(start, end)), (part) => part.segment);
    carried = parts.pop() ?? "";
    yield* parts;
    start = end;
  }
  if (carried) yield carried;
}

/** Past `exactUpTo`, the rest is counted in UTF-16 units, which is quick and never too few. */
export function countCharacters(text: string, exactUpTo = Number.POSITIVE_INFINITY): number {
  let count = 0;
  // Inside a run of ASCII every letter is a character. Only its two ends may join their neighbours.
  const rest = text.replace(/[ -~\n\t]{3,}/g, (run) => {
    count += run.length - 2;
    return `${run[0]}${run.at(-1)}`;
  });
  let unread = rest.length;
  for (const character of characters(rest)) {
    unread -= character.length;
    if (++count > exactUpTo) break;
  }
  return count + unread;
}

/** One line of at most `limit` characters, cut with an ellipsis and never inside a character. */
export function excerpt(text: string, limit: number): string {
  const line = cleanLine(text.slice(0, limit * 32));
  if (line.length <= limit) return line;
  // In these ranges each code unit is a character, and segmenting is slow.
  if (/^[ -~\u00a0-\u02ff\u2010-\u2027]*$/.test(line.slice(0, limit + 1)))
    return `${line.slice(0, limit - 1).trimEnd()}…`;
  const kept: string[] = [];
  for (const character of characters(line)) {
    if (kept.push(character) > limit)
      return `${kept
        .slice(0, limit - 1)
        .join("")
        .trimEnd()}…`;
  }
  return line;
}

export function withLineFeeds(text: string): string {
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

/** True for text of only spaces and characters that draw nothing. */
export function isBlank(text: string): boolean {
  return !/[^\s\p{Cc}\p{Cf}\p{Default_Ignorable_Code_Point}\u2800]/u.test(text);
}

/** Replaces what HTML and XML forbid: control characters, lone surrogates and non-characters. */
export function withoutControls(text: string): string {
  // Without the Unicode flag, this first look is several times as fast.
  if (!/[^\n\t -~\u00a0-\ud7ff\ue000-\ufffd]/.test(text)) return text;
  return text.replace(/[^\P{Cc}\n\t]|[\p{Cs}\ufffe\uffff]/gu, (found) => (/\s/.test(found) ? " " : "\ufffd"));
}

/** A post's text as it is parsed and shown. The two direction overrides would mirror the words after them. */
export const displayText = (content: string): string =>
  withBoundedMarks(withoutControls(withLineFeeds(content)).replace(/[\u202d\u202e]/g, ""));

/** A title or name: one line that cannot reorder the text around it. Empty if it would show nothing. */
export function cleanLine(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.trim();
  if (isBlank(text)) return "";
  const line = text.replace(/[\u202a-\u202e\u2066-\u2069]/g, "").replace(/[\r\n\t\u2028\u2029]+/g, " ");
  return withBoundedMarks(withoutControls(line)).trim();
}

/** The marks of a signature, a moderator, a topic's author and an imported name, each with what passes for it, and its hollow form. */
const LOOK_ALIKES: [RegExp, string][] = [
  [/[◆◈♦❖⋄⧪⧫⧱⬖-⬙⬥⬧⬩⬪⯁⯌💠🔶-🔹🞗-🞟]\p{M}*/gu, "◇"],
  [/[★٭⋆✦✪-✯✶⭐⭑⯨-⯫🌟🟀-🟍]\p{M}*/gu, "☆"],
  // With a joiner and a skull, or with tags, the black flag is another emoji.
  [/(?:[⚑⛿🏲🚩]|🏴(?!\u200d☠|[\u{e0061}-\u{e007a}]{5}\u{e007f}))\p{M}*/gu, "⚐"],
  [/[▣◘◙⊡⧆-⧈⚀🞓-🞖]\p{M}*/gu, "□"],
  // Any other geometric shape, a bullet or the Arabic zero, before ten letters and digits.
  [/[■-◿⬒-⬯⯀-⯏🞀-🟘•∙٠۰]\p{M}*(?=[ \p{DI}]{0,9}(?=\p{Ll}{0,9}\d)[\p{Ll}\d]{10}(?![\p{L}\d]))/gu, "◇"],
];

/** A name as shown, in which nothing looks like one of the forum's own marks. */
export function cleanName(name: string | null | undefined): string {
  const line = cleanLine(name ?? "");
  if (/^[ -~]*$/.test(line)) return line;
  return LOOK_ALIKES.reduce((shown, [pattern, hollow]) => shown.replace(pattern, hollow), line);
}
