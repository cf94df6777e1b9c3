// Tables in a temporary SQLite file, in which an import joins and sorts more rows than would fit in memory.
import fs from "node:fs";
import { tempPath } from "../../platform/files.js";
import { type Database, openDatabase } from "../../platform/sqlite.js";

/** Numbers sort by value, and before strings. 1 and "1" are different keys. */
export type Key = string | number;

/** Rows are stored as JSON. */
export interface Table<Row> {
  /** Replaces a row with the same key. */
  put(key: Key, row: Row, group?: Key): void;
  get(key: Key): Row | undefined;
  /** The rows of one group, by key. */
  group(group: Key): Iterable<Row>;
  /** All rows, by group and then by key. */
  all(): Iterable<Row>;
}

export interface Scratch {
  /** Makes a new, empty table. */
  table<Row>(): Table<Row>;
  close(): void;
}

const PAGE_ROWS = 200;
/** Sorts before every key. */
const LOWEST = -Number.MAX_VALUE;

function createTable<Row>(db: Database, name: string): Table<Row> {
  db.exec(`CREATE TABLE ${name} (key PRIMARY KEY, bunch, json); CREATE INDEX ${name}_order ON ${name} (bunch, key)`);

  function* rowsFrom(condition: string, firstGroup: Key): Generator<Row> {
    const sql = `SELECT json_group_array(json_array(bunch, key, json))
      FROM (SELECT * FROM ${name} WHERE ${condition} ORDER BY bunch, key LIMIT ${PAGE_ROWS})`;
    for (let after: [Key, Key] = [firstGroup, LOWEST]; ; ) {
      const page: [Key, Key, string][] = JSON.parse(db.row<[string]>(sql, ...after)?.[0] ?? "[]");
      for (const [group, key, json] of page) {
        after = [group, key];
        yield JSON.parse(json);
      }
      if (page.length < PAGE_ROWS) return;
    }
  }

  return {
    put: (key, row, group = 0) => void db.run(`REPLACE INTO ${name} VALUES (?, ?, ?)`, key, group, JSON.stringify(row)),
    get(key): Row | undefined {
      const [json] = db.row<[string]>(`SELECT json FROM ${name} WHERE key = ?`, key) ?? [];
      return json === undefined ? undefined : JSON.parse(json);
    },
    group: (group) => rowsFrom("bunch = ? AND key > ?", group),
    all: () => rowsFrom("(bunch, key) > (?, ?)", LOWEST),
  };
}

export function openScratch(): Scratch {
  const file = tempPath();
  fs.writeFileSync(file, "", { flag: "wx", mode: 0o600 });
  const db = openDatabase(file);
  db.exec(
    "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -16000; BEGIN; CREATE TABLE open (x)",
  );
  // Unlinked at once, so that not even a kill leaves private messages behind.
  fs.unlinkSync(file);
  let count = 0;
  return { table: () => createTable(db, `t${count++}`), close: db.close };
}
