// Finds and ranks the matches of a query. SQLite's own ranking reads every match, so its cost grows with the forum.
// Here the newest matches are ranked together with the best of any age, which narrower queries lead to.
import type { Item } from "../model/ids.js";
import { hasForms, mapTerms, phraseOf, type Query, type Term } from "../model/query.js";
import type { Database, SqlValue } from "../platform/sqlite.js";
import { matchExpression } from "./match-expression.js";
import { scorerFor } from "./scoring.js";
import { costOf, sampleOf, withAffordablePrefixes } from "./search-cost.js";
import { withForms } from "./stems.js";
import { BLOCK_ROWS, inBlocks, inTopic, outsideTopics, strongMatchesOf, TITLE_LEVEL, withTitleTags } from "./tags.js";

type Reader = Pick<Database, "row">;

export interface Search {
  query: Query;
  language: string;
  topic: number | undefined;
  board: string | undefined;
  /** Leaves out what was indexed from this row on. */
  before: number | undefined;
}

export interface Matches {
  /** With the forms that its words were found to have. */
  query: Query;
  /** Best first; among equals, newest first. */
  items: Item[];
  /** Whether there may be other matches. */
  isCut: boolean;
  /** The `before` that leads on to them. */
  older: number | undefined;
}

const NEWEST_MATCHES = 500;
const MATCHES_PER_NARROWER_QUERY = 40;
/** The work of one search, as search-cost.ts counts it. Each pass over the index may use half of what is left. */
const BUDGET = 3_500_000;
/** FTS5 looks at every block's tag for each row that it passes. */
const MOST_BLOCKS = 24;
/** Each match is scored by as much of its start as its share of these allows. */
const MOST_SCORED_CHARACTERS = 2_500_000;

type Row = [rowid: number, topic: number, post: number];

interface Pass {
  rows: Row[];
  /** The lowest rowid that was looked at, or 0 if the pass reached the oldest text. */
  endedAt: number;
}

export function rankMatches(db: Reader, search: Search, budget = BUDGET): Matches {
  const highest = db.row<[number | null]>("SELECT max(id) FROM search_content")?.[0] ?? 0;
  const sample = sampleOf(db, highest);
  const { query, isNarrowed } = withAffordablePrefixes(sample, withForms(db, search.query, search.language));
  let left = budget;

  /** The newest matches below a rowid, as far back as the budget allows. A pass that is due covers one block at least. */
  function pass(asked: Query, before: number, most: number, isDue: boolean): Pass {
    const scoped = mapTerms(search.topic ? inTopic(asked, search.topic) : asked, withTitleTags);
    const { fixed, perRow } = costOf(sample, scoped, search.board !== undefined);
    const span = (left / 2 - fixed) / perRow;
    if (span < Math.min(before, BLOCK_ROWS) && !isDue) return { rows: [], endedAt: before };
    const lastBlock = Math.floor((before - 1) / BLOCK_ROWS);
    const blocks = Math.min(MOST_BLOCKS, Math.max(1, Math.round(span / BLOCK_ROWS)));
    // Whatever `before` says, FTS5 looks for its first match from the newest row on.
    const isBounded = span < highest;
    const firstBlock = isBounded ? Math.max(0, lastBlock + 1 - blocks) : 0;
    const bounded = isBounded ? inBlocks(scoped, firstBlock, lastBlock) : scoped;
    const rows = visibleMatches(db, bounded, before, search.board, most + 1);
    const endedAt = rows.length > most ? (rows[most - 1]?.[0] ?? 0) : firstBlock * BLOCK_ROWS;
    left -= fixed + perRow * (before - endedAt);
    return { rows: rows.slice(0, most), endedAt };
  }

  const { rows, endedAt } = pass(query, Math.min(search.before ?? Infinity, highest + 1), NEWEST_MATCHES, true);
  if (endedAt > 0) {
    for (const narrower of narrowerQueries(query, search.topic ? [] : crowdingTopics(rows)))
      rows.push(...pass(narrower, endedAt, MATCHES_PER_NARROWER_QUERY, false).rows);
  }
  return { query, items: bestFirst(db, query, rows), isCut: isNarrowed || endedAt > 0, older: endedAt || undefined };
}

/** Queries for the matches that would rank high, or that the newest ones would hide. The most useful come first. */
function narrowerQueries(query: Query, crowding: number[]): Query[] {
  const exact = { ...query, wanted: query.wanted.map((group) => group.map(withoutForms)) };
  const phrase = phraseOf(query);
  const queries: Query[] = [];
  for (let level = TITLE_LEVEL; level > 0; level--) queries.push(strongMatchesOf(exact, level));
  if (phrase) queries.push({ ...query, wanted: [[phrase]] });
  if (query.wanted.flat().some(hasForms)) queries.push(exact, strongMatchesOf(query, TITLE_LEVEL));
  if (crowding.length > 0) queries.push(outsideTopics(query, crowding));
  return queries;
}

const withoutForms = (term: Term): Term => (hasForms(term) ? { ...term, forms: [] } : term);

/** The topics that hold a good part of the rows, and may have crowded out others. */
function crowdingTopics(rows: Row[]): number[] {
  const counts = new Map<number, number>();
  for (const [, topic] of rows) counts.set(topic, (counts.get(topic) ?? 0) + 1);
  return [...counts].flatMap(([topic, count]) => (count >= NEWEST_MATCHES / 10 ? [topic] : []));
}

/** One value of JSON leaves libsql much faster than many rows do. */
function jsonRows<Value>(db: Reader, sql: string, ...values: SqlValue[]): Value[] {
  return JSON.parse(db.row<[string]>(sql, ...values)?.[0] ?? "[]");
}

/** Newest first. */
function visibleMatches(db: Reader, query: Query, before: number, board: string | undefined, most: number): Row[] {
  return jsonRows<Row>(
    db,
    `SELECT json_group_array(json_array(doc, topic, post)) FROM (
       SELECT doc, items.topic, items.post
       FROM search CROSS JOIN items ON doc = search.rowid CROSS JOIN topics ON topics.id = items.topic
       WHERE search MATCH ?1 AND search.rowid < CAST(?2 AS INTEGER) AND topics.listed AND (?3 IS NULL OR board = ?3)
       ORDER BY search.rowid DESC LIMIT ?4)`,
    matchExpression(query),
    before,
    board ?? null,
    most,
  );
}

function bestFirst(db: Reader, query: Query, rows: Row[]): Item[] {
  const scoreOf = scorerFor(query);
  const items = new Map(rows.map(([rowid, topic, post]) => [rowid, { topic, post }]));
  const texts = jsonRows<[rowid: number, title: string, body: string]>(
    db,
    `SELECT json_group_array(json_array(rowid, title, substr(body, 1, ?))) FROM search
     WHERE rowid IN (SELECT value FROM json_each(?))`,
    Math.ceil(MOST_SCORED_CHARACTERS / Math.max(1, items.size)),
    JSON.stringify([...items.keys()]),
  );
  return texts
    .map(([rowid, title, body]) => ({ rowid, score: scoreOf(title, body) }))
    .sort((a, b) => b.score - a.score || b.rowid - a.rowid)
    .flatMap(({ rowid }) => items.get(rowid) ?? []);
}
