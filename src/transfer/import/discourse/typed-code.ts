// Restores [code] blocks that Discourse failed to render. It read them as Markdown and HTML, and so lost parts such as
// the `<T>` of `List<T>`, or showed an empty box. The post's text as typed ("raw") still has them.

/** Each alternative runs to the end if it is not closed, so that a search is linear. */
export const RENDERED_CODE = /<pre[\s>].*?(?:<\/pre>|$)|<code[\s>].*?(?:<\/code>|$)/;
const BBCODE = /\[code(?:=[\w+#]*)?\](.*?)(\[\/code\]|$)/gis;
const ANY_CODE = new RegExp(`${RENDERED_CODE.source}|${BBCODE.source}`, "gis");
/** A block on a single line became an empty box, which also swallowed the end of a quote on that line. */
const ONE_LINE = /^ {0,3}\[code\](.*)\[\/code\](\[\/quote\])? *$/gim;
const EMPTY_BOX = '<pre><code class="lang-auto"></code></pre>';
const MAX_BLOCKS = 50;

export const hasDamagedCode = (cooked: string): boolean => /\[\/code\]/i.test(cooked) || cooked.includes(EMPTY_BOX);

const escaped = (code: string): string => code.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const box = (html: string): string => `<pre><code>${html.replace(/^\s*\n/, "").trimEnd()}</code></pre>`;

function hasLettersInOrder(typed: string, letters: string[]): boolean {
  let at = 0;
  return letters.every((letter) => {
    at = typed.indexOf(letter, at) + 1;
    return at > 0;
  });
}

/** The shortest typed block that has all of its letters, or else what is left of it. */
function restored(html: string, typedBlocks: string[]): string {
  const shown = html.replace(/<\/(?:p|pre)>/g, "\n").replace(/<[^<>]*>/g, "");
  const letters = shown.replace(/&#?\w+;/g, "").match(/[a-z]/gi) ?? [];
  const [typed] = typedBlocks.filter((code) => hasLettersInOrder(code, letters)).sort((a, b) => a.length - b.length);
  return box(
    typed === undefined ? shown.replace(/[“”]/g, '"').replace(/[‘’]/g, "'").replaceAll("…", "...") : escaped(typed),
  );
}

export function withTypedCode(cooked: string, raw: string | null | undefined): string {
  if (!hasDamagedCode(cooked)) return cooked;
  const typedBlocks = Array.from(raw?.matchAll(BBCODE) ?? [], ([, code = ""]) => code).slice(0, MAX_BLOCKS);
  const lines = Array.from(raw?.matchAll(ONE_LINE) ?? [], ([, code = "", end = ""]) => box(escaped(code)) + end);
  const canFillBoxes = lines.length === cooked.split(EMPTY_BOX).length - 1;
  let count = 0;
  return cooked.replace(ANY_CODE, (whole, stray?: string, end?: string) => {
    if (whole === EMPTY_BOX && canFillBoxes) return lines.shift() ?? "";
    return stray !== undefined && end ? restored(stray, count++ < MAX_BLOCKS ? typedBlocks : []) : whole;
  });
}
