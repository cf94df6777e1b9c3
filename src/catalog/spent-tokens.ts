// Remembers used captcha tokens: on the disk, so that a flood costs no memory and a restart forgets none.
import type { Catalog } from "./catalog.js";

export interface SpentTokens {
  /** Changes whenever the memory is lost. */
  era(): string;
  /** False if the token was spent before. */
  spend(token: string): boolean;
  /** Tokens begin with their time, so those that sort before `prefix` are the older ones. */
  forgetBefore(prefix: string): void;
}

export function spentTokens(catalog: Catalog): SpentTokens {
  return {
    era: catalog.id,
    spend: (token) => catalog.run("INSERT OR IGNORE INTO spent_tokens VALUES (?)", token).changes > 0,
    forgetBefore: (prefix) => void catalog.run("DELETE FROM spent_tokens WHERE token < ?", prefix),
  };
}
