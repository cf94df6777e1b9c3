// Maintains the vocabulary table: the words of the search table that a stemmer could change, in each of their
// spellings.
import { canBeStemmed, foldSpelling } from "../../model/search-words.js";
import type { SqlValue } from "../../platform/sqlite.js";
import type { Catalog } from "../catalog.js";
import { createWordCounter } from "./word-counter.js";

export interface Vocabulary {
  /** Clears the cache of known words if another process has written. Call it under the write lock, before `add`. */
  refresh(): void;
  /** Stores the new words. Returns the words' counts, as `WordCounter.count` does. */
  add(words: string[]): number[];
  drop(words: string[]): void;
}

function createVocabulary(catalog: Catalog): Vocabulary {
  // Also a cache: the words that it has seen are in the table, and are not written again.
  const counter = createWordCounter();
  let dataVersion: SqlValue | undefined;
  let checkedTransaction: number | undefined;
  catalog.onDataLoss(counter.clear);

  return {
    refresh(): void {
      if (checkedTransaction === catalog.transactionCount()) return;
      checkedTransaction = catalog.transactionCount();
      // Another process may have dropped words.
      const before = dataVersion;
      dataVersion = catalog.row("PRAGMA data_version")?.[0];
      if (dataVersion !== before) counter.clear();
    },
    add(words: string[]): number[] {
      const newWords: string[] = [];
      const counts = counter.count(words, newWords);
      // A multi-row INSERT would open a savepoint, which makes FTS5 flush its pending writes.
      for (const word of newWords.filter(canBeStemmed))
        catalog.run("INSERT OR IGNORE INTO vocabulary VALUES (?, ?)", foldSpelling(word), word);
      return counts;
    },
    drop(words: string[]): void {
      for (const word of words.filter(canBeStemmed))
        catalog.run("DELETE FROM vocabulary WHERE word = ? AND spelling = ?", foldSpelling(word), word);
      counter.clear();
    },
  };
}

const vocabularies = new WeakMap<Catalog, Vocabulary>();

export function vocabularyOf(catalog: Catalog): Vocabulary {
  const vocabulary = vocabularies.get(catalog) ?? createVocabulary(catalog);
  vocabularies.set(catalog, vocabulary);
  return vocabulary;
}
