// Teaches the spam model, and keeps it in step with its examples.
import { abridged } from "../guards/spam-features.js";
import { boundedExamples, type SpamModel, trainModel } from "../guards/spam-model.js";
import { formatItem, type Item, OPENING, topicItem } from "../model/ids.js";
import { type Submission, wordsOf } from "../model/submission.js";
import { inSlices } from "../platform/slices.js";
import type { Example } from "../store/ledgers.js";
import type { Store } from "../store/store.js";
import type { Writer } from "./writer.js";

export function followSpamModel({ store }: { store: Store }): () => Promise<SpamModel> {
  let last: { examples: Example[]; model: Promise<SpamModel> } | undefined;
  return () => {
    const examples = store.ledgers.spam.read();
    if (last?.examples !== examples) last = { examples, model: inSlices(trainModel(examples)) };
    return last.model;
  };
}

/** An example replaces an earlier one of the same item; one from a file, an earlier one of the same text. */
export async function addExamples({ ledgers }: Writer, examples: Example[]): Promise<void> {
  const keyOf = ({ item, edit, text }: Example): string => (item ? `${item}${edit ? " edit" : ""}` : ` ${text}`);
  const added = new Map(
    examples
      .map((example) => ({ ...example, text: abridged(example.text) }))
      .map((example) => [keyOf(example), example]),
  );
  await ledgers.spam.update((known) =>
    boundedExamples([...known.filter((old) => !added.has(keyOf(old))), ...added.values()]),
  );
}

export function learn(writer: Writer, submission: Submission, kind: "honest" | "spam" | "spam edit"): Promise<void> {
  const [text, item] = [wordsOf(submission), formatItem(submission.item)];
  return addExamples(writer, [{ text, spam: kind !== "honest", item, ...(kind === "spam edit" && { edit: true }) }]);
}

/** Drops the examples of items: those of their own words, of their rejected edits, or all. */
export async function unlearn(
  { ledgers }: Pick<Writer, "ledgers">,
  items: Item[],
  which: "words" | "edits" | "all",
): Promise<void> {
  const names = new Set<string | undefined>(items.map(formatItem));
  const isDropped = ({ item, edit }: Example): boolean =>
    names.has(item) && (which === "all" || which === (edit ? "edits" : "words"));
  await ledgers.spam.update((known) => known.filter((example) => !isDropped(example)));
}

/**
 * Words that are about to be erased or replaced must leave the examples, where an opening post may stand under its
 * topic's number. This comes before the item is rewritten, so that a crash in between leaves something to try again.
 */
export function forgetWords(
  writer: Pick<Writer, "ledgers">,
  items: Item[],
  which: "edits" | "all" = "all",
): Promise<void> {
  const topics = items.filter(({ post }) => post === OPENING).map(({ topic }) => topicItem(topic));
  return unlearn(writer, [...items, ...topics], which);
}
