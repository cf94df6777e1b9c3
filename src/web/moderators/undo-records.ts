// Remembers each action for an hour: for its notice, its Undo and its repeats. Only a random id goes into the URL, so no
// link can forge any of them.
import { randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Forum } from "../../actions/forum.js";
import { type Change, loggedSince } from "../../actions/moderators/log.js";
import { quotesOldWords } from "../../actions/moderators/notes.js";
import type { Item } from "../../model/ids.js";
import type { Ban } from "../../store/ledgers.js";
import type { Typed } from "./frame.js";
import type { Desk } from "./gate.js";

export interface UndoRecord {
  changes: Change[];
  /** The changes that have an Undo, and are not undone yet. */
  undoable: Change[];
  /** The first item that was acted on. */
  at: Item | undefined;
  /** A hash of the request, which its repeat shares. */
  request?: string;
  wasPartlyRefused?: boolean;
  /** The bans before the action, so that the notice can name the range of one that was lifted. */
  bans?: Ban[];
  /** What the next page shows again, such as the ticks. */
  typed?: Typed;
}

const CACHE_LIMITS = { max: 200, ttl: 3_600_000, ttlAutopurge: true };
const recordsByForum = new WeakMap<Forum, LRUCache<string, UndoRecord>>();

const keyOf = ({ moderator }: Desk, id: string): string => `${id} ${moderator}`;
export const findUndoRecord = (desk: Desk, id: string): UndoRecord | undefined =>
  recordsByForum.get(desk.forum)?.get(keyOf(desk, id));

/** Words that were erased or edited must not stay in memory. The Undo of such a change is then refused. */
function forgetOldWords(forum: Forum, changes: Change[], topic?: number): void {
  for (const change of changes) if (change.notes.some((note) => quotesOldWords(forum, note, topic))) change.notes = [];
}

function createRecords(forum: Forum): LRUCache<string, UndoRecord> {
  const records = new LRUCache<string, UndoRecord>(CACHE_LIMITS);
  forum.indexer.onChange((changed) => {
    for (const { changes } of records.values())
      forgetOldWords(forum, changes, changed === "everything" ? undefined : changed);
  });
  recordsByForum.set(forum, records);
  return records;
}

/** Returns the record's id. */
export function saveUndoRecord(desk: Desk, record: Omit<UndoRecord, "undoable">): string {
  const { forum } = desk;
  forgetOldWords(forum, record.changes);
  const undoable = record.changes.filter(({ notes }) => notes.length > 0);
  const id = randomBytes(9).toString("base64url");
  (recordsByForum.get(forum) ?? createRecords(forum)).set(keyOf(desk, id), { ...record, undoable });
  return id;
}

/** Whether nothing later was done to what was changed. A ban that is replaced shows only in its notes, as its id is new. */
const isLatest = (forum: Forum, changes: Change[]): boolean =>
  (changes.at(-1)?.notes ?? []).every((note) => note.isCurrent()) &&
  [...new Map(changes.map((change) => [change.logged.target, change])).values()].every(
    (last) => loggedSince(forum, last).length === 1,
  );

/** The id and record of the same request by the same moderator, if what it did still stands. */
export function findRepeated(desk: Desk, request: string): [id: string, record: UndoRecord] | undefined {
  for (const [key, record] of recordsByForum.get(desk.forum)?.entries() ?? []) {
    const [id = ""] = key.split(" ", 1);
    const isSame = record.request === request && key === keyOf(desk, id) && record.changes.length > 0;
    if (isSame && isLatest(desk.forum, record.changes)) return [id, record];
  }
  return undefined;
}

const running = new Map<string, Promise<unknown>>();

/** A repeat waits for the request that it repeats. */
export function inTurn<Result>(request: string, work: () => Promise<Result>): Promise<Result> {
  const result = (running.get(request) ?? Promise.resolve()).then(work, work);
  running.set(request, result);
  return result.finally(() => running.get(request) === result && running.delete(request));
}
