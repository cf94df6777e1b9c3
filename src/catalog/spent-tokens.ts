// Remembers used captcha tokens: on the disk, so that a flood costs no memory and a restart forgets none.
import { isBusy } from "../platform/sqlite.js";
import type { Catalog } from "./catalog.js";

const MOST_UNSAVED = 20_000;

export interface SpentTokens {
  /** Changes whenever the memory is lost. */
  era(): string;
  /** False if the token was spent before. */
  spend(token: string): boolean;
  /** Tokens begin with their time, so those that sort before `prefix` are the older ones. */
  forgetBefore(prefix: string): void;
}

export function spentTokens(catalog: Catalog): SpentTokens {
  // Tokens that were spent while another process held the catalog's write lock.
  const unsaved = new Set<string>();
  const insert = (token: string): boolean =>
    catalog.run("INSERT OR IGNORE INTO spent_tokens VALUES (?)", token).changes > 0;

  /** Undefined while the catalog is locked. */
  function write<Result>(work: () => Result): Result | undefined {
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
    if (isSpent || unsaved.size >= MOST_UNSAVED) return false;
    unsaved.add(token);
    return true;
  }

  return {
    era: catalog.id,
    spend: (token) => write(() => insert(token)) ?? spendInMemory(token),
    forgetBefore: (prefix) => void write(() => catalog.run("DELETE FROM spent_tokens WHERE token < ?", prefix)),
  };
}
