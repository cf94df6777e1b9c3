// The entries in `held_for` that come from the spam filter and from pictures.
import type { ItemRecord } from "./records.js";

const SPAM_WORDS_PREFIX = "spam_words:";

export function spamHoldReasons(found: { score?: number; words: string[]; copy: boolean }): string[] {
  const { score, words, copy } = found;
  return [
    ...(score === undefined ? [] : [`spam:${score.toFixed(2)}`]),
    ...(copy ? ["spam_copy"] : []),
    ...(words.length > 0 ? [SPAM_WORDS_PREFIX + words.join(", ")] : []),
  ];
}

export const isHeldAsSpam = (reasons: string[] | null | undefined): boolean =>
  (reasons ?? []).some((reason) => reason.startsWith("spam:") || reason === "spam_copy");

export const HELD_FOR_PICTURE = "picture";
export const HELD_FOR_SPAM_PICTURE = "picture_copy";

/** An edit is checked by its text alone, so these reasons survive it. */
export const pictureReasonsIn = (reasons: string[] | null | undefined): string[] =>
  (reasons ?? []).filter((reason) => reason === HELD_FOR_PICTURE || reason === HELD_FOR_SPAM_PICTURE);

/** The `spam_words:` entry quotes the item's text, so it has to go when that text may change. */
export const withoutSpamWords = (reasons: string[] | null | undefined): string[] | undefined =>
  reasons?.filter((reason) => !reason.startsWith(SPAM_WORDS_PREFIX));

/**
 * Removes the `spam_words:` entries from a record and its pending edit. A topic's and its opening post's entries quote
 * both texts, so each needs this when the other's text goes. Returns undefined if it has no reasons and no edit.
 */
export function recordWithoutSpamWords<Record extends ItemRecord>(record: Record | undefined): Record | undefined {
  if (!record?.held_for && !record?.pending_edit) return undefined;
  const edit = record.pending_edit;
  const pending_edit = edit && { ...edit, held_for: withoutSpamWords(edit.held_for) };
  return { ...record, held_for: withoutSpamWords(record.held_for), pending_edit };
}
