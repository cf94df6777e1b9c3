// Keeps the vocabulary table: the words of the search table that a stemmer could change, in each of their spellings.
import { canBeStemmed, foldSpelling } from "../model/search-words.js";
import type { SqlValue } from "../platform/sqlite.js";
import type { Catalog } from "./catalog.js";

const MOST_REMEMBERED = 60_000;

export interface WordCount {
  word: string;
  count: number;
}

export interface Vocabulary {
  /** To be called under the write lock, before `add`. */
  refresh(): void;
  /** Notes words for `save`. Gives each once, with a count that is good until the next call. */
  add(words: string[]): WordCount[];
  save(): void;
  drop(words: string[]): void;
}

/** A longer piece of a string may keep the whole post in memory. */
const copyOf = (word: string): string => (word.length > 12 ? Buffer.from(word).toString() : word);

const rowsFor = (words: string[]): string =>
  JSON.stringify(words.filter(canBeStemmed).map((word) => [foldSpelling(word), word]));

function createVocabulary(catalog: Catalog): Vocabulary {
  // One look-up serves both to count a word and to know that the table has it. A rebuild makes millions.
  const known = new Map<string, WordCount & { call: number }>();
  const unsaved: string[] = [];
  let call = 0;
  let dataVersion: SqlValue | undefined;
  catalog.onLoss(() => {
    known.clear();
    unsaved.length = 0;
  });

  return {
    refresh(): void {
      // Another process may have dropped words.
      const before = dataVersion;
      dataVersion = catalog.row("PRAGMA data_version")?.[0];
      if (dataVersion !== before || known.size > MOST_REMEMBERED) known.clear();
    },
    add(words: string[]): WordCount[] {
      const distinct: WordCount[] = [];
      call++;
      for (const word of words) {
        let entry = known.get(word);
        if (!entry) {
          entry = { word: copyOf(word), count: 0, call: 0 };
          known.set(entry.word, entry);
          unsaved.push(entry.word);
        }
        if (entry.call !== call) {
          entry.call = call;
          entry.count = 0;
          distinct.push(entry);
        }
        entry.count++;
      }
      return distinct;
    },
    save(): void {
      if (unsaved.length === 0) return;
      const rows = rowsFor(unsaved.splice(0));
      catalog.run("INSERT OR IGNORE INTO vocabulary SELECT value ->> 0, value ->> 1 FROM json_each(?)", rows);
    },
    drop(words: string[]): void {
      catalog.run(
        "DELETE FROM vocabulary WHERE (word, spelling) IN (SELECT value ->> 0, value ->> 1 FROM json_each(?))",
        rowsFor(words),
      );
      for (const word of words) known.delete(word);
    },
  };
}

const vocabularies = new WeakMap<Catalog, Vocabulary>();

export function vocabularyOf(catalog: Catalog): Vocabulary {
  const vocabulary = vocabularies.get(catalog) ?? createVocabulary(catalog);
  vocabularies.set(catalog, vocabulary);
  return vocabulary;
}
