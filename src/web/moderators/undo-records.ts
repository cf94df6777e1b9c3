// Remembers for an hour how to undo each action. Only a random id goes into the URL, so no link can forge an Undo.
import { randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Forum } from "../../actions/forum.js";
import type { Reversal } from "../../actions/moderators/reversible.js";
import type { Item } from "../../model/ids.js";
import type { Desk } from "./gate.js";

export interface UndoRecord {
  reversals: Reversal[];
  /** The first item that was acted on. */
  at: Item | undefined;
  /** The action's name and its targets. */
  action?: string;
}

const CACHE_LIMITS = { max: 200, ttl: 3_600_000 };
const recordsByForum = new WeakMap<Forum, LRUCache<string, UndoRecord>>();

const keyOf = ({ moderator }: Desk, id: string): string => `${id} ${moderator}`;
const find = (desk: Desk, id: string): UndoRecord | undefined => recordsByForum.get(desk.forum)?.get(keyOf(desk, id));

/** Returns the record's id; undefined if there is nothing to undo. */
export function saveUndoRecord(desk: Desk, record: UndoRecord): string | undefined {
  if (record.reversals.length === 0) return undefined;
  const id = randomBytes(9).toString("base64url");
  const records = recordsByForum.get(desk.forum) ?? new LRUCache<string, UndoRecord>(CACHE_LIMITS);
  recordsByForum.set(desk.forum, records.set(keyOf(desk, id), record));
  return id;
}

/** After a double click the browser shows the second response, which changed nothing. This finds the first one's id. */
export function undoIdOfRepeat(desk: Desk, action: string): string | undefined {
  for (const [key, record] of recordsByForum.get(desk.forum)?.entries() ?? []) {
    const [id = ""] = key.split(" ", 1);
    if (record.action === action && key === keyOf(desk, id) && record.reversals.length > 0) return id;
  }
  return undefined;
}

export const hasUndoRecord = (desk: Desk, id: string): boolean => Boolean(find(desk, id)?.reversals.length);

/**
 * Returns the record and empties the stored one. That stays, so that the second click of a double click is no error.
 */
export function consumeUndoRecord(desk: Desk, id: string): UndoRecord | undefined {
  const record = find(desk, id);
  return record && { ...record, reversals: record.reversals.splice(0) };
}
