// Teaches the spam model, and keeps it in step with its examples.
import { abridged } from "../guards/spam-features.js";
import { boundedExamples, type SpamModel, trainModel } from "../guards/spam-model.js";
import { formatItem, type Item } from "../model/ids.js";
import { type Submission, wordsOf } from "../model/submission.js";
import { inSlices } from "../platform/slices.js";
import type { Example } from "../store/ledgers.js";
import type { Store } from "../store/store.js";

export function followSpamModel({ store }: { store: Store }): () => Promise<SpamModel> {
  let last: { examples: Example[]; model: Promise<SpamModel> } | undefined;
  return () => {
    const examples = store.ledgers.spam.read();
    if (last?.examples !== examples) last = { examples, model: inSlices(trainModel(examples)) };
    return last.model;
  };
}

/** An example replaces an earlier one of the same item; one from a file, an earlier one of the same text. */
export function addExamples(store: Store, examples: Example[]): Promise<void> {
  const keyOf = ({ item, text }: Example): string => item ?? ` ${text}`;
  const added = new Map(
    examples
      .map((example) => ({ ...example, text: abridged(example.text) }))
      .map((example) => [keyOf(example), example]),
  );
  return store.ledgers.spam.update((known) =>
    boundedExamples([...known.filter((old) => !added.has(keyOf(old))), ...added.values()]),
  );
}

export function learn(store: Store, submission: Submission, spam: boolean): Promise<void> {
  return addExamples(store, [{ text: wordsOf(submission), spam, item: formatItem(submission.item) }]);
}

export function unlearn(store: Store, items: Item[]): Promise<void> {
  const names = new Set<string | undefined>(items.map(formatItem));
  return store.ledgers.spam.update((known) => known.filter(({ item }) => !names.has(item)));
}
