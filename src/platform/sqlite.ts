// The only importer of libsql: a small synchronous SQLite interface that node:sqlite could also fill.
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
      if (statement.reader) statement.raw();
      statements.set(sql, statement);
    }
    return statement;
  }

  // The compiler cannot read SQL: each caller names the columns that its own query selects.
  return {
    exec: (sql) => void watched(() => db.exec(sql)),
    run: (sql, ...values) => watched(() => prepared(sql).run(values)),
    row: <Row>(sql: string, ...values: SqlValue[]) => watched(() => prepared(sql).get(values) as Row | undefined),
    rows: <Row>(sql: string, ...values: SqlValue[]) => watched(() => prepared(sql).all(values) as Row[]),
    inTransaction: () => db.open && db.inTransaction,
    close(): void {
      statements.clear();
      db.close();
    },
  };
}
