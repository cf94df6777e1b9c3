// The only importer of libsql: a small synchronous SQLite interface that node:sqlite could also fill.
import { isUtf8 } from "node:buffer";
import Libsql from "libsql";

export type SqlValue = string | number | null;

export interface Effect {
  changes: number;
  lastInsertRowid: number | bigint;
}

export interface Database {
  exec(sql: string): void;
  run(sql: string, ...values: SqlValue[]): Effect;
  row<Row extends SqlValue[]>(sql: string, ...values: SqlValue[]): Row | undefined;
  rows<Row extends SqlValue[]>(sql: string, ...values: SqlValue[]): Row[];
  inTransaction(): boolean;
  close(): void;
}

const [SQLITE_BUSY, SQLITE_CORRUPT, SQLITE_NOTADB] = [5, 11, 26];
const [SQLITE_READONLY, SQLITE_IOERR, SQLITE_FULL, SQLITE_CANTOPEN] = [8, 10, 13, 14];

/** libsql has no names for some extended result codes. The primary code is their lowest byte. */
const primaryCode = (error: unknown): number =>
  error instanceof Error && "rawCode" in error ? Number(error.rawCode) & 0xff : 0;

export const corruptionError = (message: string): Error =>
  Object.assign(new Error(message), { code: "SQLITE_CORRUPT", rawCode: SQLITE_CORRUPT });

export const isCorruption = (error: unknown): boolean => [SQLITE_CORRUPT, SQLITE_NOTADB].includes(primaryCode(error));

/** The disk is full, over quota, read-only or failing. */
export const isDiskFault = (error: unknown): boolean =>
  [SQLITE_READONLY, SQLITE_IOERR, SQLITE_FULL, SQLITE_CANTOPEN].includes(primaryCode(error));

/** Another connection holds the lock that was needed. */
export const isBusy = (error: unknown): boolean => primaryCode(error) === SQLITE_BUSY;

/**
 * libsql aborts the whole process on text that is not UTF-8, which one flipped bit can make of any value. So text
 * leaves SQLite as a blob. The OFFSET keeps the query from being flattened, which would evaluate each column thrice.
 */
function withTextAsBytes(sql: string, columns: number): string {
  const names = Array.from({ length: columns }, (_, at) => `c${at}`);
  const results = names.map((name) => `iif(typeof(${name}) = 'text', CAST(${name} AS BLOB), ${name})`);
  return `WITH result (${names}) AS (${sql}) SELECT ${results} FROM (SELECT * FROM result LIMIT -1 OFFSET 0)`;
}

function decodeValue(value: unknown): unknown {
  const bytes = value instanceof ArrayBuffer ? Buffer.from(value) : value;
  if (!Buffer.isBuffer(bytes)) return value;
  if (isUtf8(bytes)) return bytes.toString();
  throw corruptionError("The database holds text that is not UTF-8");
}

const decodeRow = (row: unknown): unknown => (Array.isArray(row) ? row.map(decodeValue) : row);

/** `onError` sees every failure before it is thrown on. */
export function openDatabase(file: string, onError?: (error: unknown) => void): Database {
  const db = new Libsql(file);
  const statements = new Map<string, Libsql.Statement>();

  function watched<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      onError?.(error);
      throw error;
    }
  }

  function prepared(sql: string): Libsql.Statement {
    let statement = statements.get(sql);
    if (!statement) {
      statement = db.prepare(sql);
      if (/^\s*(SELECT|WITH)\b/i.test(sql)) statement = db.prepare(withTextAsBytes(sql, statement.columns().length));
      if (statement.reader) statement.raw();
      statements.set(sql, statement);
    }
    return statement;
  }

  // The compiler cannot read SQL: each caller names the columns that its own query selects.
  return {
    exec: (sql) => void watched(() => db.exec(sql)),
    run: (sql, ...values) => watched(() => prepared(sql).run(values)),
    row: <Row>(sql: string, ...values: SqlValue[]) =>
      watched(() => decodeRow(prepared(sql).get(values)) as Row | undefined),
    rows: <Row>(sql: string, ...values: SqlValue[]) => watched(() => prepared(sql).all(values).map(decodeRow) as Row[]),
    inTransaction: () => db.open && db.inTransaction,
    close(): void {
      statements.clear();
      db.close();
    },
  };
}
