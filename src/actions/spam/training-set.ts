// Gathers what the spam filter learns from: the stored examples, and the forum's public posts as honest ones.
// The posts are read from their files each time and copied nowhere, so what is erased, edited or removed is unlearned.
import { recentItems } from "../../catalog/queries.js";
import { streamItems } from "../../catalog/streams.js";
import { createCopyDetector, lettersOf } from "../../guards/spam/copies.js";
import { abridged } from "../../guards/spam/features.js";
import type { AuthoredText, TrainingExample } from "../../guards/spam/model.js";
import { formatItem, type Item } from "../../model/ids.js";
import { wholeOf } from "../../model/opening.js";
import type { Cursor } from "../../model/streams.js";
import { mainRecordOf, recordsOf, type Submission } from "../../model/submission.js";
import { isPublic } from "../../model/visibility.js";
import { runFor, type Steps } from "../../platform/slices.js";
import type { SpamExample } from "../../store/ledgers.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { authoredTextOf, boundedExamples, MAX_EXAMPLE_LENGTH } from "./examples.js";

/** A post counts as honest once it has stayed public while this many later ones arrived, in any state. */
const LATER_POSTS = 20;
const NEWEST_POSTS = 700;
/** Some posts are sampled from this many days before those, so that a flood cannot push out all honest examples. */
const OLDER_DAYS = [0.25, 1, 4, 16, 64, 256];
const POSTS_PER_AGE = 50;
/** Enough to index the spam of one verdict. The rest of a whole file of spam is indexed with the next training. */
const CATCH_UP_MS = 5;
/** A shorter text or name, such as "Thanks!", says too little to be known as spam apart from the rest of its post. */
const MIN_PART_LENGTH = 20;

/** The stored examples, reloaded when their file changes. */
export interface KnownSpam {
  /** The same array for as long as the file is unchanged. */
  examples(): SpamExample[];
  catchUp(): Steps;
  /** `body` is a topic's text without its title. */
  isCopy(writing: AuthoredText, body?: string): boolean;
}

const isLongEnough = (part: string): boolean => part.length >= MIN_PART_LENGTH;
const withNameIfShort = ({ author, text }: AuthoredText): string =>
  author && !isLongEnough(text) ? `${author} ${text}` : text;

export function reloadingKnownSpam({ store }: Forum): KnownSpam {
  const copies = createCopyDetector();
  let stored: SpamExample[] | undefined;
  let examples: SpamExample[] = [];

  function textsOf(example: SpamExample): string[] {
    const { text, item } = example;
    const body = item && !item.includes("/") ? text.slice(text.indexOf("\n") + 1) : "";
    return [withNameIfShort(example), ...[body].filter(isLongEnough)];
  }

  /** Where a moderator has since approved these very words, that verdict stands. */
  function isApproved(writing: AuthoredText): boolean {
    const letters = lettersOf(writing.text);
    const isSame = ({ text }: SpamExample): boolean =>
      text.length <= 2 * writing.text.length + MIN_PART_LENGTH && lettersOf(text) === letters;
    return examples.findLast(isSame)?.spam === false;
  }

  return {
    examples(): SpamExample[] {
      const current = store.ledgers.spam.read();
      if (current === stored) return examples;
      stored = current;
      examples = boundedExamples(current);
      copies.setKnownSpam(examples.filter(({ spam }) => spam).flatMap(textsOf));
      runFor(copies.catchUp(), CATCH_UP_MS);
      return examples;
    },
    catchUp: copies.catchUp,
    isCopy(writing, body = ""): boolean {
      const { text, author = "" } = writing;
      const parts = new Set([text, withNameIfShort(writing), ...[body, author].filter(isLongEnough)]);
      return [...parts].some(copies.has) && !isApproved(writing);
    },
  };
}

export function* gatherExamples(forum: Forum, known: KnownSpam): Steps<TrainingExample[]> {
  const stored = known.examples();
  yield* known.catchUp();
  const withVerdict = new Set(stored.flatMap(({ item, edit }) => (item && !edit ? [item] : [])));
  const isSettled = settledTest(forum);
  const seen = new Set<string>();
  const presumed: TrainingExample[] = [];
  for (const item of samplePosts(forum)) {
    const entry = wholeOf(readSubmission(forum, item));
    yield;
    const hasVerdict = withVerdict.has(formatItem(item)) || withVerdict.has(formatItem(entry.item));
    if (hasVerdict || !isShown(entry) || !isSettled(entry)) continue;
    const { author, text: whole } = authoredTextOf(entry);
    const text = abridged(whole, MAX_EXAMPLE_LENGTH);
    const letters = lettersOf(text);
    if (text && !seen.has(letters) && !known.isCopy({ author, text }))
      presumed.push({ author, text, spam: false, presumed: true });
    seen.add(letters);
  }
  return [...stored, ...presumed];
}

function samplePosts({ catalog }: Forum): Item[] {
  const postsBefore = (before: Cursor | undefined, limit: number): Cursor[] =>
    streamItems(catalog, { kind: "forum" }, { before }, limit);
  const found = postsBefore(undefined, NEWEST_POSTS);
  const edge = found.at(-1);
  if (!edge) return [];
  let last = edge;
  for (const days of OLDER_DAYS) {
    const aged = { time: edge.time - days * 86_400, topic: 0, post: 0 };
    const older = postsBefore(aged.time < last.time ? aged : last, POSTS_PER_AGE);
    found.push(...older);
    last = older.at(-1) ?? last;
  }
  return found.map(({ topic, post }) => ({ topic, post }));
}

/** Goes by the files, since the catalog may be stale. */
const isShown = (entry: Submission): boolean =>
  isPublic(entry.topic) && isPublic(mainRecordOf(entry)) && recordsOf(entry).every(isPublic);

/**
 * Returns a test of whether a post has been public long enough to count as honest. An imported one always has: it was
 * moderated where it came from. An edit starts the wait again.
 */
function settledTest(forum: Forum): (entry: Submission) => boolean {
  const latest = recentItems(forum.catalog, LATER_POSTS, 0);
  const names = new Set(latest.map(formatItem));
  const oldest = latest.at(-1);
  const since = (oldest && mainRecordOf(readSubmission(forum, oldest))?.timestamp) ?? 0;
  return (entry) =>
    Boolean(mainRecordOf(entry)?.source) ||
    (!names.has(formatItem(entry.item)) && recordsOf(entry).every(({ edited }) => (edited ?? 0) <= since));
}
