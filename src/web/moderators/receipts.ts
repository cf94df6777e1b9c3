// Remembers for an hour how to undo each action. Only a random id goes into the URL, so no link can forge an Undo.
import { randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Forum } from "../../actions/forum.js";
import type { Reversal } from "../../actions/moderators/reversible.js";
import type { Item } from "../../model/ids.js";
import type { Desk } from "./gate.js";

export interface Receipt {
  reversals: Reversal[];
  /** The first item that was acted on. */
  at: Item | undefined;
  /** The action's name and its targets. */
  order?: string;
}

const KEPT = { max: 200, ttl: 3_600_000 };
const receipts = new WeakMap<Forum, LRUCache<string, Receipt>>();

const keyOf = ({ moderator }: Desk, id: string): string => `${id} ${moderator}`;
const find = (desk: Desk, id: string): Receipt | undefined => receipts.get(desk.forum)?.get(keyOf(desk, id));

/** Returns the record's id; undefined if there is nothing to undo. */
export function keepReceipt(desk: Desk, receipt: Receipt): string | undefined {
  if (receipt.reversals.length === 0) return undefined;
  const id = randomBytes(9).toString("base64url");
  const kept = receipts.get(desk.forum) ?? new LRUCache<string, Receipt>(KEPT);
  receipts.set(desk.forum, kept.set(keyOf(desk, id), receipt));
  return id;
}

/** After a double click the browser shows the second response, which changed nothing. This finds the first one's id. */
export function receiptOfRepeat(desk: Desk, order: string): string | undefined {
  for (const [key, receipt] of receipts.get(desk.forum)?.entries() ?? []) {
    const [id = ""] = key.split(" ", 1);
    if (receipt.order === order && key === keyOf(desk, id) && receipt.reversals.length > 0) return id;
  }
  return undefined;
}

export const canTakeBack = (desk: Desk, id: string): boolean => Boolean(find(desk, id)?.reversals.length);

/**
 * Returns the record and empties the stored one. That stays, so that the second click of a double click is no error.
 */
export function takeReceipt(desk: Desk, id: string): Receipt | undefined {
  const receipt = find(desk, id);
  return receipt && { ...receipt, reversals: receipt.reversals.splice(0) };
}
