// Maintains the spam filter's stored training examples, which come from moderators' verdicts and from files.
import { abridged } from "../../guards/spam/features.js";
import type { AuthoredText } from "../../guards/spam/model.js";
import { formatItem, type Item } from "../../model/ids.js";
import { mainRecordOf, type Submission, submissionText } from "../../model/submission.js";
import type { SpamExample } from "../../store/ledgers.js";
import { type LedgerWriter, namesInLedgers, type Writer } from "../writer.js";

const MAX_EXAMPLES_PER_KIND = 1500;
/** Only this much of an example is learnt, which bounds time and memory. */
export const MAX_EXAMPLE_LENGTH = 1500;
/** But the newest spam is stored uncut, up to this many characters in all: what makes it spam may be in its middle. */
const MAX_UNCUT_SPAM_LENGTH = 200_000;

export function authoredTextOf(submission: Submission): AuthoredText {
  const author = mainRecordOf(submission)?.author;
  return { text: submissionText(submission), ...(author && { author }) };
}

/** The newest examples of each kind, within the limits above, in their original order. */
export function boundedExamples(examples: SpamExample[]): SpamExample[] {
  const room = { spam: MAX_EXAMPLES_PER_KIND, honest: MAX_EXAMPLES_PER_KIND, whole: MAX_UNCUT_SPAM_LENGTH };
  const kept = examples.toReversed().flatMap((example) => {
    const { text, spam } = example;
    if (room[spam ? "spam" : "honest"]-- <= 0) return [];
    if (text.length <= MAX_EXAMPLE_LENGTH) return [example];
    if (!spam || text.length > room.whole) return [{ ...example, text: abridged(text, MAX_EXAMPLE_LENGTH) }];
    room.whole -= text.length;
    return [example];
  });
  return kept.reverse();
}

/** An example replaces an earlier one of the same item. One from a file replaces an earlier one with the same text. */
export async function addExamples(
  { ledgers }: Writer,
  examples: SpamExample[],
  formerNames?: Set<string | undefined>,
): Promise<void> {
  const keyOf = ({ item, edit, text }: SpamExample): string =>
    item ? `${formerNames?.has(item) ? "" : item}${edit ? " edit" : ""}` : ` ${abridged(text, MAX_EXAMPLE_LENGTH)}`;
  const added = new Map(examples.map((example) => [keyOf(example), example]));
  await ledgers.spam.update((known) =>
    boundedExamples([...known.filter((old) => !added.has(keyOf(old))), ...added.values()]),
  );
}

/** A picture alone has no words to learn from. */
export async function learn(
  writer: Writer,
  submission: Submission,
  kind: "honest" | "spam" | "spam edit",
): Promise<void> {
  const example = { ...authoredTextOf(submission), spam: kind !== "honest", item: formatItem(submission.item) };
  if (example.text)
    await addExamples(
      writer,
      [{ ...example, ...(kind === "spam edit" && { edit: true }) }],
      namesInLedgers(writer, [submission.item]),
    );
}

/**
 * Drops the items' examples. "edits" are those of rejected edits, "words" all others, and "approvals" the honest ones.
 * Words that are to be erased or replaced leave here first, so that a crash in between leaves something to retry.
 */
export async function unlearn(
  writer: LedgerWriter,
  items: Item[],
  which: "words" | "approvals" | "edits" | "all",
): Promise<void> {
  const names = namesInLedgers(writer, items);
  const isDropped = ({ item, edit, spam }: SpamExample): boolean =>
    names.has(item) && { words: !edit, approvals: !spam, edits: Boolean(edit), all: true }[which];
  await writer.ledgers.spam.update((known) => known.filter((example) => !isDropped(example)));
}
