// The entries in `held_for` that come from the spam filter and from pictures.
import type { ItemRecord } from "./records.js";

const WORDS = "spam_words:";

export function filterReasons(found: { score?: number; words: string[]; copy: boolean }): string[] {
  const { score, words, copy } = found;
  return [
    ...(score === undefined ? [] : [`spam:${score.toFixed(2)}`]),
    ...(copy ? ["spam_copy"] : []),
    ...(words.length > 0 ? [WORDS + words.join(", ")] : []),
  ];
}

export const isHeldByFilter = (reasons: string[] | null | undefined): boolean =>
  (reasons ?? []).some((reason) => reason.startsWith("spam:") || reason === "spam_copy");

export const HELD_FOR_PICTURE = "picture";
export const HELD_FOR_SPAM_PICTURE = "picture_copy";

/** An edit is judged by its words alone, so these reasons outlast it. */
export const pictureReasonsIn = (reasons: string[] | null | undefined): string[] =>
  (reasons ?? []).filter((reason) => reason === HELD_FOR_PICTURE || reason === HELD_FOR_SPAM_PICTURE);

/** One entry quotes the item's words, so it has to go when they may change. */
export const withoutQuotedWords = (reasons: string[] | null | undefined): string[] | undefined =>
  reasons?.filter((reason) => !reason.startsWith(WORDS));

/** For one half of a topic when the other's words go: its reasons quote both. Undefined if it has no reasons. */
export function unquoted<Record extends ItemRecord>(record: Record | undefined): Record | undefined {
  if (!record?.held_for && !record?.pending_edit) return undefined;
  const edit = record.pending_edit;
  const pending_edit = edit && { ...edit, held_for: withoutQuotedWords(edit.held_for) };
  return { ...record, held_for: withoutQuotedWords(record.held_for), pending_edit };
}
