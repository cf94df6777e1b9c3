// Bounds runs of combining marks. Unicode normalization is quadratic in a run's length.

/** Unicode's stream-safe format allows 30, which is more than any language needs. */
export const MAX_MARKS = 64;

// The two half-width kana signs are letters that decompose into marks.
const MARK = String.raw`[\p{M}\uff9e\uff9f]`;
const LONG_RUN = new RegExp(`(${MARK}(?<!${MARK}{2})${MARK}{${MAX_MARKS - 1}})${MARK}+`, "gu");
/** Much quicker to test. There are no marks below U+0300. */
const MAY_HAVE_LONG_RUN = new RegExp(String.raw`(?<![\u0300-\uffff])[\u0300-\uffff]{${MAX_MARKS}}`);

/** Cuts each run of marks to the limit. */
export const withBoundedMarks = (text: string): string =>
  MAY_HAVE_LONG_RUN.test(text) ? text.replace(LONG_RUN, "$1") : text;

export const hasTooManyMarks = (text: string): boolean => text.search(LONG_RUN) >= 0;

/** `String.normalize` in linear time. All normalization goes through here. */
export const normalize = (text: string, form: "NFC" | "NFKC" | "NFKD"): string =>
  withBoundedMarks(text).normalize(form);
