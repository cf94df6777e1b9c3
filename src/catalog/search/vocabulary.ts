// Maintains the vocabulary table: the words of the search table that a stemmer could change, in each of their
// spellings.
import { canBeStemmed, foldSpelling } from "../../model/search-words.js";
import type { SqlValue } from "../../platform/sqlite.js";
import type { Catalog } from "../catalog.js";

const MAX_KNOWN_WORDS = 50_000;
const MAX_KNOWN_LENGTH = 40;

export interface Vocabulary {
  /** Clears the cache of known words if another process has written. Call it under the write lock, before `add`. */
  refresh(): void;
  add(words: string[]): void;
  drop(words: string[]): void;
}

function createVocabulary(catalog: Catalog): Vocabulary {
  // A cache: these words need not be written again.
  const known = new Set<string>();
  let dataVersion: SqlValue | undefined;
  let checkedTransaction: number | undefined;
  catalog.onDataLoss(() => known.clear());

  return {
    refresh(): void {
      if (checkedTransaction === catalog.transactionCount()) return;
      checkedTransaction = catalog.transactionCount();
      // Another process may have dropped words.
      const before = dataVersion;
      dataVersion = catalog.row("PRAGMA data_version")?.[0];
      if (dataVersion !== before) known.clear();
    },
    add(words: string[]): void {
      for (const word of words) {
        if (known.has(word)) continue;
        if (known.size >= MAX_KNOWN_WORDS) known.clear();
        // A copy, since V8 stores a substring as a pointer into its parent, which would keep whole posts in memory.
        if (word.length <= MAX_KNOWN_LENGTH) known.add(structuredClone(word));
        // A multi-row INSERT would open a savepoint, which makes FTS5 flush its pending writes.
        if (canBeStemmed(word)) catalog.run("INSERT OR IGNORE INTO vocabulary VALUES (?, ?)", foldSpelling(word), word);
      }
    },
    drop(words: string[]): void {
      for (const word of words.filter(canBeStemmed))
        catalog.run("DELETE FROM vocabulary WHERE word = ? AND spelling = ?", foldSpelling(word), word);
      known.clear();
    },
  };
}

const vocabularies = new WeakMap<Catalog, Vocabulary>();

export function vocabularyOf(catalog: Catalog): Vocabulary {
  const vocabulary = vocabularies.get(catalog) ?? createVocabulary(catalog);
  vocabularies.set(catalog, vocabulary);
  return vocabulary;
}
