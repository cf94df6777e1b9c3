// Streams the rows out of an SQL dump. It reads CREATE TABLE, INSERT, REPLACE and COPY, and runs nothing.
import { createTokens, NEEDS_MORE, valueOfLiteral, withoutEscapes } from "./sql-tokens.js";

/** phpBB's longest text is 16 MB, which is twice that in hex. */
const MAX_ROW_BYTES = 40 * 2 ** 20;
/** phpBB's backups of databases other than MySQL begin so. Their strings have no backslash escapes. */
const OTHER_DATABASE = /^--\s+-- phpBB Backup/;

export interface DumpTable {
  /** Tells apart the databases of one dump. */
  database: string;
  name: string;
  /** Undefined if neither the statement nor a CREATE TABLE names them. */
  columns: string[] | undefined;
}

export interface DumpRow {
  length: number;
  /** One byte in each character. Empty for NULL, and past the row's end. */
  value(index: number): string;
  isNumber(index: number): boolean;
}

/** Called for each statement with rows. Returns what takes those, or undefined to skip them. */
export type OnTable = (table: DumpTable) => ((row: DumpRow) => void) | undefined;

/** Reads a small part of the dump, and returns the step that reads on. */
type Step = () => Step;

const unquoted = (name: string): string => name.replace(/[`"]/g, "");

function createParser(
  hasEscapes: boolean,
  onTable: OnTable,
): { add(text: string): string; isBetweenStatements(): boolean } {
  const tokens = createTokens(hasEscapes);
  const created = new Map<string, string[]>();
  let database = "";
  let step: Step = statement;

  /** The comma-separated items up to a closing bracket, each as its tokens. */
  function bracketedList(): string[][] {
    let item: string[] = [];
    const items = [item];
    for (let depth = 1; ; ) {
      const token = tokens.next();
      if (token === "(") depth++;
      else if (token === ")" && --depth === 0) return items;
      if (token !== "," || depth > 1) item.push(token);
      else {
        item = [];
        items.push(item);
      }
    }
  }

  /** Reads as in "IGNORE INTO db.name (a, b)". Also returns the word that follows a name without brackets. */
  function tableHead(): DumpTable & { end: string } {
    const words: string[] = [];
    let end = tokens.next();
    for (; !/^(?:[(;]|VALUES?|SELECT|SET|FROM)$/i.test(end); end = tokens.next()) words.push(unquoted(end));
    const columns = end === "(" ? bracketedList().map(([name = ""]) => unquoted(name).toLowerCase()) : undefined;
    return { database: (words.at(-2) === "." && words.at(-3)) || database, name: words.at(-1) ?? "", columns, end };
  }

  function createTable(): Step {
    const { name, columns, end, ...table } = tableHead();
    // A table that is created again belongs to another dump, which was appended to the first.
    if (created.has(`${database}.${name}`)) table.database = database = `${database}+`;
    if (columns) created.set(`${table.database}.${name}`, columns);
    return end === ";" ? statement : skipStatement;
  }

  function insert(): Step {
    const { end, ...table } = tableHead();
    const keyword = table.columns ? tokens.next() : end;
    const columns = table.columns ?? created.get(`${table.database}.${table.name}`);
    const onRow = /^VALUES?$/i.test(keyword) && onTable({ ...table, columns });
    if (!onRow) return keyword === ";" ? statement : skipStatement;
    return function row(): Step {
      const values = tokens.next() === "(" ? bracketedList() : [];
      const separator = tokens.next();
      onRow({
        length: values.length,
        value: (index) => valueOfLiteral(values[index] ?? [], hasEscapes),
        isNumber: (index) => /^\d+$/.test(values[index]?.[0] ?? ""),
      });
      return separator === "," ? row : separator === ";" ? statement : skipStatement;
    };
  }

  /** PostgreSQL's rows: a line each, with tabs between the values. */
  function copy(): Step {
    const table = tableHead();
    tokens.line();
    const onRow = onTable(table);
    return function row(): Step {
      const values = tokens.line().split("\t");
      if (values[0] === "\\.") return statement;
      const value = (index: number): string => (values[index] === "\\N" ? "" : withoutEscapes(values[index] ?? "", ""));
      onRow?.({ length: values.length, value, isNumber: () => false });
      return row;
    };
  }

  function skipStatement(): Step {
    if (tokens.skipPlain()) return skipString;
    tokens.commit();
    return tokens.next() === ";" ? statement : skipStatement;
  }

  function skipString(): Step {
    return tokens.skipInString() ? skipStatement : skipString;
  }

  /** Triggers and procedures stand between two DELIMITER lines, and their INSERTs are no data. */
  function skipRoutines(): Step {
    return /^DELIMITER\s+;\s*$/i.test(tokens.line()) ? statement : skipRoutines;
  }

  function statement(): Step {
    const keyword = tokens.next().toUpperCase();
    if (keyword === ";") return statement;
    if (keyword === "INSERT" || keyword === "REPLACE") return insert;
    if (keyword === "COPY") return copy;
    if (keyword === "DELIMITER") return tokens.line().trim() === ";" ? statement : skipRoutines;
    if (keyword === "USE") database = unquoted(tokens.next());
    return keyword === "CREATE" && /^TABLE$/i.test(tokens.next()) ? createTable : skipStatement;
  }

  return {
    isBetweenStatements: () => step === statement,
    /** Returns the text that could not be read yet. */
    add(text): string {
      tokens.append(text);
      try {
        for (; ; tokens.commit()) step = step();
      } catch (error) {
        if (error !== NEEDS_MORE) throw error;
        return tokens.pending();
      }
    },
  };
}

/**
 * Returns "broken" if the dump ends inside a statement or has an endless one, and "unsigned" if it lacks only the line
 * with which mysqldump ends.
 */
export async function readDump(
  chunks: AsyncIterable<Buffer>,
  onTable: OnTable,
): Promise<"whole" | "unsigned" | "broken"> {
  let parser: ReturnType<typeof createParser> | undefined;
  let [unread, pending, isSigned] = ["", "", false];
  for await (const chunk of chunks) {
    unread += chunk.toString("latin1");
    // A long row is tried again only when its text has doubled, so that the time stays linear.
    if (unread.length < Math.max(pending.length, 100)) continue;
    if (!parser) {
      unread = unread.replace(/^\xef\xbb\xbf/, "");
      isSigned = /^-- (?:MySQL|MariaDB) dump/m.test(unread.slice(0, 200));
      parser = createParser(!OTHER_DATABASE.test(unread), onTable);
    }
    [unread, pending] = ["", parser.add(unread)];
    if (pending.length > MAX_ROW_BYTES) return "broken";
  }
  parser ??= createParser(true, onTable);
  const ending = parser.add(`${unread}\n`);
  if (!parser.isBetweenStatements()) return "broken";
  return isSigned && !ending.includes("-- Dump completed") ? "unsigned" : "whole";
}
