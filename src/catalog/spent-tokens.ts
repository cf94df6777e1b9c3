// Stores used captcha tokens in the catalog, so that a flood costs no memory and a restart forgets none.
import type { Catalog } from "./catalog.js";

const MAX_UNSAVED = 20_000;
const INSERT = "INSERT OR IGNORE INTO spent_tokens VALUES (?)";
/** The newest 10,000 stay, since a clock that is ahead makes valid tokens look expired. */
const DELETE_EXPIRED = `DELETE FROM spent_tokens WHERE token <=
  (SELECT token FROM spent_tokens WHERE token < ? ORDER BY token DESC LIMIT 1 OFFSET 10000)`;

export interface SpentTokens {
  /** Changes whenever the stored tokens are lost: it is the catalog's id. */
  catalogId(): string;
  /** Marks the token as used. Returns false if it was used before, or too many are waiting to be saved. */
  spend(token: string): boolean;
  /** Tokens begin with their time, so those that sort before `prefix` are the older ones. */
  deleteBefore(prefix: string): void;
}

export function openSpentTokens(catalog: Catalog): SpentTokens {
  // A token stays in memory until `save` has committed its row: the catalog may be locked, or its disk full.
  const unsaved = new Set<string>();

  function save(): void {
    if ([...unsaved].every((token) => catalog.tryRun(INSERT, token)) && catalog.commit()) unsaved.clear();
  }

  return {
    catalogId: catalog.id,
    spend(token: string): boolean {
      if (unsaved.size >= MAX_UNSAVED) save();
      if (unsaved.has(token) || unsaved.size >= MAX_UNSAVED) return false;
      if (catalog.row("SELECT 1 FROM spent_tokens WHERE token = ?", token)) return false;
      unsaved.add(token);
      catalog.tryRun(INSERT, token);
      return true;
    },
    deleteBefore(prefix: string): void {
      save();
      catalog.tryRun(DELETE_EXPIRED, prefix);
    },
  };
}
