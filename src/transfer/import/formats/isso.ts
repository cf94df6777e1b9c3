// Reads Isso's comments.db, from a copy: SQLite writes to a database, and beside it, even to read it.
import fs from "node:fs";
import path from "node:path";
import MarkdownIt from "markdown-it";
import { decodeByGuess } from "../../../model/decode.js";
import { Failure } from "../../../platform/errors.js";
import { tempPath } from "../../../platform/files.js";
import { type Database, isCorruption, openDatabase } from "../../../platform/sqlite.js";
import { type Message, withoutEmailHost } from "../message.js";
import { siteNameOf } from "../sites.js";
import type { Reading, Source } from "../source.js";
import { htmlToMarkdown, htmlToText, linkToPage } from "./html.js";
import { pageIdentityOf, urlFieldsOfPage } from "./page-urls.js";

const MODE = { accepted: 1, deleted: 4 };
const PAGE_ROWS = 500;
/** Isso has shown these tags, and its own importers store HTML. */
const HTML = /<(a|p|b|i|[uo]l|pre|code|blockquote|del|ins|strong|em|h\d|table)[\s>].*?<\/\1>|<[bh]r ?\/?>/is;
const RELATIVE_LINK = /\]\((?!https?:)[^\s()]*[/#]/;
const renderer = new MarkdownIt();

// These columns are in every version of the schema. Text is read as hex, since it may hold NUL or not be UTF-8.
const COMMENTS = `SELECT c.id, c.created, c.mode, hex(c.text), hex(c.author), parent.id, parent.created, hex(uri)
  FROM comments c JOIN threads ON threads.id = c.tid LEFT JOIN comments parent ON parent.id = c.parent AND parent.tid = c.tid
  WHERE c.id > ? ORDER BY c.id LIMIT ${PAGE_ROWS}`;
const THREADS = `SELECT id, hex(uri), hex(title), id IN (SELECT tid FROM comments WHERE mode = ${MODE.accepted})
  FROM threads WHERE id > ? ORDER BY id LIMIT ${PAGE_ROWS}`;
type CommentRow = [
  id: number,
  created: number,
  mode: number,
  text: string,
  author: string,
  parent: number | null,
  parentCreated: number | null,
  uri: string,
];
type ThreadRow = [id: number, uri: string, title: string, hasAccepted: number];

const textOf = (hex: string): string => decodeByGuess(Buffer.from(hex, "hex"));

function* rowsOf<Row extends CommentRow | ThreadRow>(db: Database, sql: string): Generator<Row> {
  for (let rows = db.rows<Row>(sql, -1); rows.length > 0; rows = db.rows<Row>(sql, rows.at(-1)?.[0] ?? 0)) yield* rows;
}

/** A thread's `uri` is the page's whole path, unless the site chose another name for it. */
function urlOf(site: string, uri: string): string {
  if (/^https?:\/\//.test(uri) && URL.canParse(uri)) return new URL(uri).href;
  const { origin, pathname } = new URL(`${site}/`);
  const page = `/${uri.replace(/^\/+/, "")}`;
  return new URL((`${page}/`.startsWith(pathname) ? origin : site) + page).href;
}

/** Keeps a comment as it was typed, unless it has HTML or links that are relative to its page. */
function markdownOf(typed: string, pageUrl: string): string {
  const text = typed.replaceAll("\r\n", "\n").trimEnd();
  const prose = text.replace(/(`+).*?\1/gs, "");
  const html = HTML.test(prose);
  return html || RELATIVE_LINK.test(prose) ? htmlToMarkdown(renderer.set({ html }).render(text), pageUrl) : text;
}

function* messagesIn(db: Database, site: string): Generator<Message> {
  const prefix = `isso ${siteNameOf(site)}`;
  for (const [, uri, title, hasAccepted] of rowsOf<ThreadRow>(db, THREADS)) {
    const url = urlOf(site, textOf(uri));
    yield {
      id: `${prefix} page ${textOf(uri)}`,
      kind: "page",
      parents: [],
      title: htmlToText(textOf(title)).trim() || url,
      author: "",
      timestamp: undefined,
      content: linkToPage(url),
      markup: "markdown",
      pageKey: pageIdentityOf(url),
      ...urlFieldsOfPage(url),
      // The first commenter sends the path and the title, so a spammer can make up both.
      holdReason: hasAccepted ? undefined : "its page had no approved comment",
    };
  }
  for (const [id, created, mode, text, author, parent, parentCreated, uri] of rowsOf<CommentRow>(db, COMMENTS)) {
    yield {
      // Isso gives the number of a deleted comment to the next.
      id: `${prefix} ${id} ${created}`,
      kind: "comment",
      parents: parent === null ? [] : [`${prefix} ${parent} ${parentCreated}`],
      containerId: `${prefix} page ${textOf(uri)}`,
      title: "",
      // The site stays where it is, and so do links to it.
      site: "",
      author: withoutEmailHost(htmlToText(textOf(author))),
      timestamp:
        typeof created === "number" && created >= 0 && created < 2 ** 35
          ? Math.round(created * 1000) / 1000
          : undefined,
      content: markdownOf(textOf(text), urlOf(site, textOf(uri))),
      markup: "markdown",
      holdReason: mode === MODE.accepted ? undefined : "it was not approved",
      skipReason: mode === MODE.deleted ? "deleted" : undefined,
    };
  }
}

const isIsso = (db: Database): boolean =>
  db.row<[number]>(
    `SELECT (SELECT count(*) FROM pragma_table_info('threads') WHERE name IN ('id', 'uri', 'title')) +
      (SELECT count(*) FROM pragma_table_info('comments') WHERE name IN ('tid', 'id', 'parent', 'created', 'mode', 'text', 'author'))`,
  )?.[0] === 10;

export async function* readIsso({ file, chunks }: Source, site: string | undefined): Reading {
  const folder = tempPath();
  fs.mkdirSync(folder, 0o700);
  let db: Database | undefined;
  try {
    const copy = path.join(folder, "db");
    await fs.promises.writeFile(copy, chunks);
    // The newest comments may be only in the WAL, and a journal undoes half a write.
    const real = file.realFile?.() ?? file;
    for (const suffix of ["-wal", "-journal"]) {
      const beside = real.relativeFile(`${real.segments.at(-1)}${suffix}`);
      if (beside) await fs.promises.writeFile(copy + suffix, beside.open());
    }
    db = openDatabase(copy);
    if (!isIsso(db)) return "an SQLite database of another program";
    if (!site)
      throw new Failure("Isso knows only the paths of pages. Name their site, as in --site https://example.org");
    yield* messagesIn(db, site);
    return undefined;
  } catch (error) {
    throw isCorruption(error) ? new Failure("it is a damaged SQLite database") : error;
  } finally {
    db?.close();
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
