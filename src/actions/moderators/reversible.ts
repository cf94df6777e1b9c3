// Runs a moderator's actions so that each change comes with a function that undoes it.
import { formatItem, type Item, isPost, OPENING, openingItem, topicItem } from "../../model/ids.js";
import type { ItemRecord, TopicRecord } from "../../model/records.js";
import { canUndo, mainRecordOf, type Submission } from "../../model/submission.js";
import { isPublic, standingOf } from "../../model/visibility.js";
import type { Ban, Report } from "../../store/ledgers.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { withWriter } from "../writer.js";
import { ChangedSince, captureBeforeAndAfter, versionOf, withPrecondition } from "./compare-and-set.js";
import { type Actor, logAction } from "./log.js";
import { ban, removeAllFrom, setTrust, type TargetOptions, unban } from "./posters.js";
import { readRules, saveRules } from "./rules.js";
import { lock, move, pin, retitle, unlock, unpin } from "./topic-settings.js";
import { undo } from "./verdicts.js";

export type Reversal = (actor: Actor) => Promise<unknown>;

export interface Change {
  /** Missing if the change cannot be undone, as with an approved edit. */
  reverse?: Reversal;
}

/** Acts on the forum that it is passed, and returns whether it changed anything. */
export type TrackedAction = (forum: Forum) => Promise<boolean>;

const verdictStateOf = (record: ItemRecord | undefined): string =>
  [standingOf(record), record?.undo_to, record?.erased, record?.pending_edit?.rejected].join();

/** With `version`, it throws `ChangedSince` unless `versionOf` the item is still the same. */
export function undoIfUnchanged(forum: Forum, item: Item, actor: Actor, version: string | undefined): Promise<boolean> {
  return undo(version ? withPrecondition(forum, () => versionOf(forum, item), version) : forum, item, actor);
}

/** The item that a verdict changed. One on a topic may change only its opening post, and one on that post the topic. */
function itemChangedByVerdict(before: Submission, after: Submission): Item | undefined {
  const { item } = before;
  if (item.post <= OPENING && verdictStateOf(before.topic) !== verdictStateOf(after.topic))
    return topicItem(item.topic);
  if (verdictStateOf(before.post) === verdictStateOf(after.post)) return undefined;
  return isPost(item) ? item : openingItem(item.topic);
}

/** For approving, rejecting, removing and dismissing. Undoing it also reopens the reports that it closed. */
export async function applyVerdictReversibly(forum: Forum, item: Item, act: TrackedAction): Promise<Change[]> {
  const parts = isPost(item) ? [item] : [item, openingItem(item.topic)];
  const candidates = item.post > OPENING ? [item] : [topicItem(item.topic), openingItem(item.topic)];
  const seen = await captureBeforeAndAfter(
    forum,
    () => ({
      submission: readSubmission(forum, item),
      reports: forum.store.ledgers.reports
        .read()
        .filter((open) => parts.some((part) => formatItem(part) === open.item)),
      undoable: candidates
        .filter((each) => canUndo(readSubmission(forum, each)))
        .map((each) => ({ ...each, version: versionOf(forum, each) })),
    }),
    act,
  );
  if (!seen) return [];
  const { before, after } = seen;
  const closed = before.reports.filter((report) => !after.reports.some((open) => open.item === report.item));
  const judged = itemChangedByVerdict(before.submission, after.submission);
  const version = after.undoable.find(({ post }) => post === judged?.post)?.version;
  const undoVerdict = judged && version ? (actor: Actor) => undoIfUnchanged(forum, judged, actor, version) : undefined;
  if (!undoVerdict && closed.length === 0) return [{}];

  async function reverse(actor: Actor): Promise<void> {
    await undoVerdict?.(actor);
    if (closed.length > 0) await reopenReports(forum, parts, closed, actor);
  }
  return [{ reverse }];
}

/** A report may quote its item, so none is reopened once the item is erased. */
function reopenReports(forum: Forum, items: Item[], reports: Report[], actor: Actor): Promise<void> {
  return withWriter(forum, async (writer) => {
    for (const item of items) {
      const [name, record] = [formatItem(item), mainRecordOf(readSubmission(forum, item))];
      const own = reports.filter((report) => report.item === name);
      if (own.length === 0) continue;
      if (!isPublic(record) || record.erased) throw new ChangedSince();
      await writer.ledgers.reports.update((known) => [...known, ...own].sort((a, b) => a.timestamp - b.timestamp));
      await logAction(writer, actor, "reopen reports", name);
    }
  });
}

const TOPIC_SETTINGS = ["locked", "pinned", "title", "board"] as const;

/** For locking, pinning, retitling and moving. */
export async function updateTopicReversibly(forum: Forum, item: Item, act: TrackedAction): Promise<Change[]> {
  const read = (): TopicRecord | undefined => forum.store.items.topic(item.topic).value;
  const seen = await captureBeforeAndAfter(forum, read, act);
  if (!seen) return [];
  const { before, after } = seen;
  const { locked, pinned, title, board } = before ?? {};
  const field = TOPIC_SETTINGS.find((name) => before?.[name] !== after?.[name]);
  if (!field) return [{}];
  const unchanged = withPrecondition(forum, () => read()?.[field], after?.[field]);
  const reversals: Record<typeof field, Reversal | undefined> = {
    locked: (actor) => (locked ? lock : unlock)(unchanged, item, actor),
    pinned: (actor) => (pinned ? pin : unpin)(unchanged, item, actor),
    title: title ? (actor) => retitle(unchanged, item, actor, title) : undefined,
    board: board ? (actor) => move(unchanged, item, actor, board) : undefined,
  };
  return [{ reverse: reversals[field] }];
}

export async function removeAllFromReversibly(
  forum: Forum,
  target: string,
  actor: Actor,
  options: TargetOptions,
): Promise<Change[]> {
  const changes: Change[] = [];
  await removeAllFrom(forum, target, actor, options, async (item, act) => {
    const made = await applyVerdictReversibly(forum, item, act);
    changes.push(...made);
    return made.length > 0;
  });
  return changes;
}

/** Restores the range's `earlier` ban, or no ban. Throws `ChangedSince` if its ban is no longer `expected`. */
function restoreBan(forum: Forum, { id, range }: Ban, earlier: Ban | undefined, expected: Ban | undefined): Reversal {
  const current = (): unknown => forum.store.ledgers.bans.read().find((known) => known.range === range)?.id;
  return (actor) =>
    withWriter(withPrecondition(forum, current, expected?.id), async (writer) => {
      const restored = earlier ? [earlier] : [];
      await writer.ledgers.bans.update((known) => [...known.filter((old) => old.range !== range), ...restored]);
      await logAction(writer, actor, earlier ? "ban" : "unban", earlier?.id ?? id);
    });
}

export async function banReversibly(
  forum: Forum,
  target: string,
  days: string,
  actor: Actor,
  options: TargetOptions,
): Promise<Change[]> {
  const known = forum.store.ledgers.bans.read();
  const entry = await ban(forum, target, days, actor, options);
  const earlier = known.find(({ range }) => range === entry.range);
  return [{ reverse: restoreBan(forum, entry, earlier, entry) }];
}

export async function unbanReversibly(forum: Forum, target: string, actor: Actor): Promise<Change[]> {
  const entry = await unban(forum, target, actor);
  return [{ reverse: restoreBan(forum, entry, entry, undefined) }];
}

export async function setTrustReversibly(
  forum: Forum,
  target: string,
  trusted: boolean,
  actor: Actor,
): Promise<Change[]> {
  const known = forum.store.ledgers.trusted.read();
  const signature = await setTrust(forum, target, trusted, actor);
  if (known.some((entry) => entry.signature === signature) === trusted) return [];
  return [{ reverse: (later) => setTrust(forum, signature, !trusted, later) }];
}

/** Undefined if someone else has saved since `revision`. */
export async function saveRulesReversibly(
  forum: Forum,
  text: string,
  revision: string,
  actor: Actor,
): Promise<Change[] | undefined> {
  const before = readRules(forum);
  if ((await saveRules(forum, text, revision, actor)) === "changed") return undefined;
  const after = readRules(forum);
  async function reverse(later: Actor): Promise<void> {
    if ((await saveRules(forum, before.text, after.revision, later)) === "changed") throw new ChangedSince();
  }
  return before.revision === after.revision ? [] : [{ reverse }];
}
