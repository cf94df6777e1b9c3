// Remembers used captcha tokens: on the disk, so that a flood costs no memory and a restart forgets none.
import type { Catalog } from "./catalog.js";

export interface SpentTokens {
  /** False if the token was spent before. */
  spend(token: string): boolean;
  /** Tokens begin with their time, so those that sort before `prefix` are the older ones. */
  forgetBefore(prefix: string): void;
}

export function spentTokens(catalog: Catalog): SpentTokens {
  return {
    spend(token: string): boolean {
      if (catalog.row("SELECT 1 FROM spent_tokens WHERE token = ?", token)) return false;
      catalog.run("INSERT INTO spent_tokens VALUES (?)", token);
      return true;
    },
    forgetBefore: (prefix) => void catalog.run("DELETE FROM spent_tokens WHERE token < ?", prefix),
  };
}
