// The spam filter's example counts and track record. They are computed from the folder, so all processes agree.
import { recentItems } from "../../catalog/queries.js";
import { MIN_EXAMPLES } from "../../guards/spam/model.js";
import { isHeldAsSpam } from "../../model/hold-reasons.js";
import { formatItem } from "../../model/ids.js";
import type { ItemRecord } from "../../model/records.js";
import { mainRecordOf } from "../../model/submission.js";
import { isPublic } from "../../model/visibility.js";
import type { Steps } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { gatherExamples, type KnownSpam } from "./training-set.js";

const RECENT_POSTS = 100;
/** How many items to scan for them, since imported, erased and moderators' posts are skipped. */
const MAX_SCANNED_ITEMS = 1000;

/** What became of the newest posts by visitors. The other fields add up to `total`. */
export interface SpamOutcomes {
  total: number;
  /** Held by the filter, and taken down by a moderator. */
  caught: number;
  /** Held by the filter, and approved. */
  wrongly_held: number;
  /** Held by the filter, and still in the queue. */
  waiting: number;
  /** Not held by the filter, and then marked as spam. */
  missed: number;
  /** Not held by the filter, and not marked as spam. */
  passed: number;
}

/** Also what `spam status --json` prints. */
export interface SpamStatus {
  /** False while `moderation` is "off": no post is shown to the filter then. */
  in_use: boolean;
  /** Whether it has enough examples to score. Near copies of known spam are held either way. */
  awake: boolean;
  spam: number;
  honest: number;
  /** How many of the honest examples are public posts on which no moderator gave a verdict. */
  honest_from_posts: number;
  /** How many more examples it needs before it can score. */
  lacks: { spam: number; honest: number };
  calls: SpamOutcomes;
}

export function* statusSteps(forum: Forum, known: KnownSpam): Steps<SpamStatus> {
  const examples = yield* gatherExamples(forum, known);
  const spam = examples.filter((example) => example.spam).length;
  const honest = examples.length - spam;
  const lacks = { spam: Math.max(0, MIN_EXAMPLES - spam), honest: Math.max(0, MIN_EXAMPLES - honest) };
  return {
    in_use: forum.config.moderation !== "off",
    awake: lacks.spam + lacks.honest === 0,
    spam,
    honest,
    honest_from_posts: examples.filter(({ presumed }) => presumed).length,
    lacks,
    calls: yield* recentOutcomes(forum),
  };
}

function outcomeOf(record: ItemRecord, isMarkedAsSpam: boolean): Exclude<keyof SpamOutcomes, "total"> {
  if (!isHeldAsSpam(record.held_for)) return isMarkedAsSpam ? "missed" : "passed";
  if (record.state === "held") return "waiting";
  return isPublic(record) ? "wrongly_held" : "caught";
}

function* recentOutcomes(forum: Forum): Steps<SpamOutcomes> {
  const verdicts = forum.store.ledgers.spam.read().filter(({ spam, edit }) => spam && !edit);
  const marked = new Set(verdicts.map(({ item }) => item));
  const calls = { total: 0, caught: 0, wrongly_held: 0, waiting: 0, missed: 0, passed: 0 };
  for (const item of recentItems(forum.catalog, MAX_SCANNED_ITEMS, 0)) {
    const record = mainRecordOf(readSubmission(forum, item));
    yield;
    if (!record || record.erased || record.source || record.by_moderator) continue;
    calls[outcomeOf(record, marked.has(formatItem(item)))]++;
    if (++calls.total === RECENT_POSTS) break;
  }
  return calls;
}
