// Streams the rows of COPY statements out of pg_dump's plain format. No SQL is run.
import { Failure } from "../../../platform/errors.js";
import type { Source } from "../source.js";

export type Row = Record<string, string | null>;

/** A post's row holds the whole mail that it came in, with attachments. */
const MAX_LINE_BYTES = 64 * 2 ** 20;
/** Dumps compress to about a fifth. Far more than that is a gzip bomb, which would fill the temporary directory. */
const maxUnpacked = (fileBytes: number): number => 256 * 2 ** 20 + 300 * fileBytes;
const COPY = /^COPY (?:"?(\w+)"?\.)?"?(\w+)"? \((.*)\) FROM stdin;$/;
const ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** Yields each chunk's whole lines together, since awaiting each line would be slower than reading it. */
async function* linesOf({ file, chunks }: Source): AsyncGenerator<string[]> {
  let [pending, pendingBytes]: [Buffer[], number] = [[], 0];
  let bytesLeft = maxUnpacked(file.size);
  for await (const chunk of chunks) {
    bytesLeft -= chunk.length;
    if (bytesLeft < 0)
      throw new Failure("it unpacks to over 300 times its size. If it is a real backup, gunzip it first");
    const end = chunk.lastIndexOf("\n");
    if (end >= 0) {
      yield Buffer.concat([...pending, chunk.subarray(0, end)])
        .toString()
        .split("\n");
      [pending, pendingBytes] = [[], 0];
    }
    pending.push(chunk.subarray(end + 1));
    pendingBytes += chunk.length - end - 1;
    if (pendingBytes > MAX_LINE_BYTES) throw new Failure("it has a line of over 64 MB");
  }
  yield [Buffer.concat(pending).toString()];
}

const unescaped = (value: string): string | null =>
  value === "\\N" ? null : value.replace(/\\(.)/gs, (_, letter: string) => ESCAPES[letter] ?? letter);

function rowOf(line: string, table: string, columns: string[]): Row {
  const values = line.split("\t");
  if (values.length !== columns.length) throw new Failure(`a row of its table ${table} is damaged`);
  const row: Row = {};
  for (const [at, column] of columns.entries()) row[column] = unescaped(values[at] ?? "");
  return row;
}

/** `handlerFor` is asked about each table in the schema `public`. Tables without a handler are passed over. */
export async function readCopyRows(
  source: Source,
  handlerFor: (table: string, columns: string[]) => ((row: Row) => void) | undefined,
): Promise<void> {
  let copying: { table: string; columns: string[]; handle?: (row: Row) => void } | undefined;
  let [searchPath, isComplete] = ["public", false];
  for await (const lines of linesOf(source)) {
    for (const ended of lines) {
      const line = ended.endsWith("\r") ? ended.slice(0, -1) : ended;
      if (line === "\\.") copying = undefined;
      else if (copying) copying.handle?.(rowOf(line, copying.table, copying.columns));
      else {
        isComplete ||= line === "-- PostgreSQL database dump complete";
        searchPath = /^SET search_path = (\w+)/.exec(line)?.[1] ?? searchPath;
        const [, schema = searchPath, table, names = ""] = COPY.exec(line) ?? [];
        const columns = names.replaceAll('"', "").split(", ");
        // A restore leaves the former tables behind in the schema `backup`.
        if (table) copying = { table, columns, handle: schema === "public" ? handlerFor(table, columns) : undefined };
      }
    }
  }
  if (!isComplete) throw new Failure("it is truncated: the dump's last line is missing");
}
