// Stores used captcha tokens in the catalog, so that a flood costs no memory and a restart forgets none.
import { isBusy } from "../platform/sqlite.js";
import type { Catalog } from "./catalog.js";

const MAX_UNSAVED = 20_000;

export interface SpentTokens {
  /** Changes whenever the stored tokens are lost: it is the catalog's id. */
  catalogId(): string;
  /** Marks the token as used. Returns false if it was used before, or too many are waiting to be saved. */
  spend(token: string): boolean;
  /** Tokens begin with their time, so those that sort before `prefix` are the older ones. */
  deleteBefore(prefix: string): void;
}

export function openSpentTokens(catalog: Catalog): SpentTokens {
  // Tokens that were spent while another process held the catalog's write lock.
  const unsaved = new Set<string>();
  const insert = (token: string): boolean =>
    catalog.run("INSERT OR IGNORE INTO spent_tokens VALUES (?)", token).changes > 0;

  /** Saves the unsaved tokens, then runs `work`. Returns undefined while the catalog is locked. */
  function tryWrite<Result>(work: () => Result): Result | undefined {
    try {
      for (const token of unsaved) {
        insert(token);
        unsaved.delete(token);
      }
      return work();
    } catch (error) {
      if (isBusy(error)) return undefined;
      throw error;
    }
  }

  function spendInMemory(token: string): boolean {
    const isSpent = unsaved.has(token) || catalog.row("SELECT 1 FROM spent_tokens WHERE token = ?", token);
    if (isSpent || unsaved.size >= MAX_UNSAVED) return false;
    unsaved.add(token);
    return true;
  }

  return {
    catalogId: catalog.id,
    spend: (token) => tryWrite(() => insert(token)) ?? spendInMemory(token),
    deleteBefore: (prefix) => void tryWrite(() => catalog.run("DELETE FROM spent_tokens WHERE token < ?", prefix)),
  };
}
