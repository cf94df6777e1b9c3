// Keeps the vocabulary table: the words of the search table that a stemmer could change, in each of their spellings.
import { canBeStemmed, foldSpelling } from "../model/search-words.js";
import type { SqlValue } from "../platform/sqlite.js";
import type { Catalog } from "./catalog.js";
import { createWordCounter } from "./word-counter.js";

export interface Vocabulary {
  /** To be called under the write lock, before `add`. */
  refresh(): void;
  /** Gives the words' counts, as `WordCounter` does. */
  add(words: string[]): number[];
  drop(words: string[]): void;
}

function createVocabulary(catalog: Catalog): Vocabulary {
  // What it has seen is in the table, and is not written again.
  const counter = createWordCounter();
  let dataVersion: SqlValue | undefined;
  let checkedIn: number | undefined;
  catalog.onLoss(counter.clear);

  return {
    refresh(): void {
      if (checkedIn === catalog.transactions()) return;
      checkedIn = catalog.transactions();
      // Another process may have dropped words.
      const before = dataVersion;
      dataVersion = catalog.row("PRAGMA data_version")?.[0];
      if (dataVersion !== before) counter.clear();
    },
    add(words: string[]): number[] {
      const fresh: string[] = [];
      const counts = counter.count(words, fresh);
      // A statement for several rows would set a savepoint, at which the search table writes out all that it gathered.
      for (const word of fresh.filter(canBeStemmed))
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
