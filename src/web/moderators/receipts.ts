// Remembers for an hour how each act is taken back. Only a random id goes into the address, so no link can forge an Undo.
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
  /** The act and its targets. */
  order?: string;
}

const KEPT = { max: 200, ttl: 3_600_000 };
const receipts = new WeakMap<Forum, LRUCache<string, Receipt>>();

const keyOf = ({ moderator }: Desk, id: string): string => `${id} ${moderator}`;
const find = (desk: Desk, id: string): Receipt | undefined => receipts.get(desk.forum)?.get(keyOf(desk, id));

/** Gives its id; none if there is nothing to take back. */
export function keepReceipt(desk: Desk, receipt: Receipt): string | undefined {
  if (receipt.reversals.length === 0) return undefined;
  const id = randomBytes(9).toString("base64url");
  const kept = receipts.get(desk.forum) ?? new LRUCache<string, Receipt>(KEPT);
  receipts.set(desk.forum, kept.set(keyOf(desk, id), receipt));
  return id;
}

/** The browser shows the answer to the second click of a double click, which changed nothing. It gets the first one's id. */
export function receiptOfRepeat(desk: Desk, order: string): string | undefined {
  for (const [key, receipt] of receipts.get(desk.forum)?.entries() ?? []) {
    const [id = ""] = key.split(" ", 1);
    if (receipt.order === order && key === keyOf(desk, id) && receipt.reversals.length > 0) return id;
  }
  return undefined;
}

export const canTakeBack = (desk: Desk, id: string): boolean => Boolean(find(desk, id)?.reversals.length);

/** An emptied receipt stays, so that the second click of a double click is no error. */
export function takeReceipt(desk: Desk, id: string): Receipt | undefined {
  const receipt = find(desk, id);
  return receipt && { ...receipt, reversals: receipt.reversals.splice(0) };
}
