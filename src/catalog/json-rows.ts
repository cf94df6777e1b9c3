// Reads many rows as one JSON value, which libsql returns much faster than separate rows.
import type { Database, SqlValue } from "../platform/sqlite.js";

export type RowReader = Pick<Database, "row">;

/** `sql` selects one `json_group_array`. */
export function jsonRows<Row>(db: RowReader, sql: string, ...values: SqlValue[]): Row[] {
  return JSON.parse(db.row<[string]>(sql, ...values)?.[0] ?? "[]");
}
