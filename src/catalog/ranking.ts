// Finds and ranks the matches of a query. SQLite's own ranking reads every match, so its cost grows with the forum.
// Here the newest matches are ranked together with the best of any age, which narrower queries lead to.
import type { Item } from "../model/ids.js";
import { hasForms, phraseOf, type Query, type Term } from "../model/query.js";
import { jsonRows, type Reader } from "./json-rows.js";
import { scorerFor } from "./scoring.js";
import { withAffordablePrefixes } from "./search-cost.js";
import { openIndex, type Row, type SearchIndex, type Within } from "./search-index.js";
import { withForms } from "./stems.js";
import { LEVELS, outsideTopics, strongMatchesOf, TITLE_LEVEL } from "./tags.js";

export interface Search extends Within {
  query: Query;
  language: string;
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
/** Nanoseconds, as search-cost.ts estimates them. Each narrower query may use a third of what those before it left. */
const NEWEST_BUDGET = 35_000_000;
const NARROWER_BUDGET = 20_000_000;
/** Each match is scored by as much of its start as its share of these allows. */
const MOST_SCORED_CHARACTERS = 2_500_000;

export function rankMatches(db: Reader, search: Search): Matches {
  const index = openIndex(db, search);
  const { query, isNarrowed } = withAffordablePrefixes(index.sample, withForms(db, search.query, search.language));
  const { rows, endedAt } = index.pass(query, search.before ?? Infinity, NEWEST_MATCHES, NEWEST_BUDGET);
  if (endedAt > 0) rows.push(...bestOlderRows(index, query, endedAt, search.topic ? [] : crowdingTopics(rows)));
  return { query, items: bestFirst(db, query, rows), isCut: isNarrowed || endedAt > 0, older: endedAt || undefined };
}

function bestOlderRows(index: SearchIndex, query: Query, before: number, crowding: number[]): Row[] {
  const rows: Row[] = [];
  let left = NARROWER_BUDGET;
  for (const series of narrowerQueries(query, crowding)) {
    for (const narrower of series) {
      if (!index.canAfford(narrower, left / 3)) continue;
      const pass = index.pass(narrower, before, MATCHES_PER_NARROWER_QUERY, left / 3);
      rows.push(...pass.rows);
      left -= pass.cost;
      if (pass.endedAt === 0) break;
    }
  }
  return rows;
}

/**
 * Queries for the matches that would rank high, or that the newest ones would hide; the most useful first.
 * Within a series each is narrower than the last, so one that has given all its matches ends the series.
 */
function narrowerQueries(query: Query, crowding: number[]): Query[][] {
  const exact = { ...query, wanted: query.wanted.map((group) => group.map(withoutForms)) };
  const phrase = phraseOf(query);
  const series = [LEVELS.map((level) => strongMatchesOf(exact, level))];
  const withOtherForms = query.wanted.flat().some(hasForms);
  if (phrase) series.push([exact, { ...query, wanted: [[phrase]] }]);
  else if (withOtherForms) series.push([exact]);
  if (withOtherForms) series.push([strongMatchesOf(query, TITLE_LEVEL)]);
  if (crowding.length > 0) series.push([outsideTopics(query, crowding)]);
  return series;
}

const withoutForms = (term: Term): Term => (hasForms(term) ? { ...term, forms: [] } : term);

/** The topics that hold a good part of the rows, and may have crowded out others. */
function crowdingTopics(rows: Row[]): number[] {
  const counts = new Map<number, number>();
  for (const [, topic] of rows) counts.set(topic, (counts.get(topic) ?? 0) + 1);
  return [...counts].flatMap(([topic, count]) => (count >= NEWEST_MATCHES / 10 ? [topic] : []));
}

function bestFirst(db: Reader, query: Query, rows: Row[]): Item[] {
  const scoreOf = scorerFor(query);
  const items = new Map(rows.map(([rowid, topic, post]) => [rowid, { topic, post }]));
  const texts = jsonRows<[rowid: number, title: string, body: string]>(
    db,
    // FTS5's own table of rows is faster to read than the virtual one. It numbers the columns.
    `SELECT json_group_array(json_array(id, c0, substr(c2, 1, ?))) FROM search_content
     WHERE id IN (SELECT value FROM json_each(?))`,
    Math.ceil(MOST_SCORED_CHARACTERS / Math.max(1, items.size)),
    JSON.stringify([...items.keys()]),
  );
  return texts
    .map(([rowid, title, body]) => ({ rowid, score: scoreOf(title, body) }))
    .sort((a, b) => b.score - a.score || b.rowid - a.rowid)
    .flatMap(({ rowid }) => items.get(rowid) ?? []);
}
