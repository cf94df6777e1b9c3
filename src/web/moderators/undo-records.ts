// Remembers for an hour how to undo each action. Only a random id goes into the URL, so no link can forge an Undo.
import { randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Forum } from "../../actions/forum.js";
import type { Change } from "../../actions/moderators/log.js";
import { quotesOldWords } from "../../actions/moderators/notes.js";
import type { Item } from "../../model/ids.js";
import type { Desk } from "./gate.js";

export interface UndoRecord {
  changes: Change[];
  /** The first item that was acted on. */
  at: Item | undefined;
  /** The action's name and its targets. */
  action?: string;
}

const CACHE_LIMITS = { max: 200, ttl: 3_600_000, ttlAutopurge: true };
const recordsByForum = new WeakMap<Forum, LRUCache<string, UndoRecord>>();

const keyOf = ({ moderator }: Desk, id: string): string => `${id} ${moderator}`;
export const findUndoRecord = (desk: Desk, id: string): UndoRecord | undefined =>
  recordsByForum.get(desk.forum)?.get(keyOf(desk, id));

/** Words that were erased or edited must not stay in memory. The Undo of such a change is then refused. */
function forgetOldWords(forum: Forum, { changes }: UndoRecord, topic?: number): void {
  for (const change of changes) if (change.notes.some((note) => quotesOldWords(forum, note, topic))) change.notes = [];
}

function createRecords(forum: Forum): LRUCache<string, UndoRecord> {
  const records = new LRUCache<string, UndoRecord>(CACHE_LIMITS);
  forum.indexer.onChange((changed) => {
    for (const record of records.values())
      forgetOldWords(forum, record, changed === "everything" ? undefined : changed);
  });
  recordsByForum.set(forum, records);
  return records;
}

/** Returns the record's id; undefined if there is nothing to undo. */
export function saveUndoRecord(desk: Desk, record: UndoRecord): string | undefined {
  const { forum } = desk;
  forgetOldWords(forum, record);
  const changes = record.changes.filter(({ notes }) => notes.length > 0);
  if (changes.length === 0) return undefined;
  const id = randomBytes(9).toString("base64url");
  (recordsByForum.get(forum) ?? createRecords(forum)).set(keyOf(desk, id), { ...record, changes });
  return id;
}

/** After a double click the browser shows the second response, which changed nothing. This finds the first one's id. */
export function undoIdOfRepeat(desk: Desk, action: string): string | undefined {
  for (const [key, record] of recordsByForum.get(desk.forum)?.entries() ?? []) {
    const [id = ""] = key.split(" ", 1);
    if (record.action === action && key === keyOf(desk, id) && record.changes.length > 0) return id;
  }
  return undefined;
}

export const hasUndoRecord = (desk: Desk, id: string): boolean => Boolean(findUndoRecord(desk, id)?.changes.length);
