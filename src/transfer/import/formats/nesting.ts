// Finds and flattens HTML that nests too deeply. Converting it would take quadratic time, or overflow the stack.

export const MAX_HTML_DEPTH = 100;

const TAG = /<(\/?)([a-z][^\s/>]*)/gi;
/** Void elements, and those that the next of their kind closes implicitly. */
const NEVER_NESTED =
  /^(?:a|area|base|br|col|colgroup|dd|dt|embed|hr|img|input|li|link|meta|option|p|source|tbody|td|th|tr|wbr)$/;
const PRESERVED_TAG = /^(?:a|br|img|script|style|title)$/i;
const BREAKS_LINE = /^(?:blockquote|dd|div|dt|h\d|hr|li|p|pre|td|th|tr)$/i;

/** An estimate from the tags alone, since parsing is itself slow on such HTML. */
export function looksTooDeep(html: string): boolean {
  const open = new Map<string, number>();
  let depth = 0;
  for (const [, slash, tagName = ""] of html.matchAll(TAG)) {
    const name = tagName.toLowerCase();
    const count = open.get(name) ?? 0;
    if (NEVER_NESTED.test(name) || (slash && count === 0)) continue;
    open.set(name, count + (slash ? -1 : 1));
    depth += slash ? -1 : 1;
    if (depth > MAX_HTML_DEPTH) return true;
  }
  return false;
}

/** Keeps words, links and line breaks. Other tags become empty elements, so their attributes stay out of the text. */
export function flattenHtml(html: string): string {
  return html.replace(TAG, (tag, _slash, name: string) => {
    if (PRESERVED_TAG.test(name)) return tag;
    return BREAKS_LINE.test(name) ? "<br" : "<wbr";
  });
}
