// Finds and ranks the matches of a query. SQLite's own ranking reads every match, so its cost grows with the forum.
// Here the newest matches are ranked together with the best older ones, which narrower queries find.
import type { Item } from "../../model/ids.js";
import { hasForms, phraseOf, type Query, type Term } from "../../model/query.js";
import { jsonRows, type RowReader } from "../json-rows.js";
import { withAffordablePrefixes } from "./cost.js";
import { type MatchRow, openSearchIndex, type SearchFilter, type SearchIndex } from "./scan.js";
import { scorerFor } from "./scoring.js";
import { withWordForms } from "./stems.js";
import { LEVELS, outsideTopics, strongMatchesOf, TITLE_LEVEL } from "./tags.js";

export interface SearchRequest extends SearchFilter {
  query: Query;
  language: string;
  /** A pagination cursor: only rowids below this are searched. */
  before: number | undefined;
}

export interface Matches {
  /** With the forms that its words were found to have. */
  query: Query;
  /** Best first; among equals, newest first. */
  items: Item[];
  /** Whether there may be other matches. */
  isTruncated: boolean;
  /** The `before` with which to search for them. */
  older: number | undefined;
}

const NEWEST_MATCHES = 500;
const MATCHES_PER_NARROWER_QUERY = 40;
/** In nanoseconds, as cost.ts estimates them. Each narrower query may use a third of the remaining budget. */
const NEWEST_BUDGET = 35_000_000;
const NARROWER_BUDGET = 20_000_000;
/** Divided evenly among the matches: only that much of the start of each text is scored. */
const MAX_SCORED_CHARACTERS = 2_500_000;

export function rankMatches(db: RowReader, search: SearchRequest): Matches {
  const index = openSearchIndex(db, search);
  const { query, isNarrowed } = withAffordablePrefixes(index.sample, withWordForms(db, search.query, search.language));
  const { rows, endedAt } = index.scan(query, search.before ?? Infinity, NEWEST_MATCHES, NEWEST_BUDGET);
  if (endedAt > 0) rows.push(...bestOlderRows(index, query, endedAt, search.topic ? [] : crowdingTopics(rows)));
  return {
    query,
    items: bestFirst(db, query, rows),
    isTruncated: isNarrowed || endedAt > 0,
    older: endedAt || undefined,
  };
}

function bestOlderRows(index: SearchIndex, query: Query, before: number, crowding: number[]): MatchRow[] {
  const rows: MatchRow[] = [];
  let budgetLeft = NARROWER_BUDGET;
  for (const series of narrowerQueries(query, crowding)) {
    for (const narrower of series) {
      if (!index.canAfford(narrower, budgetLeft / 3)) continue;
      const pass = index.scan(narrower, before, MATCHES_PER_NARROWER_QUERY, budgetLeft / 3);
      rows.push(...pass.rows);
      budgetLeft -= pass.cost;
      if (pass.endedAt === 0) break;
    }
  }
  return rows;
}

/**
 * Queries for the matches that would rank high, or that the newest ones would crowd out; the most useful first. Within
 * a series each is narrower than the last, so one that has returned all its matches ends the series.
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

/** The topics that hold a large share of the rows, and may have crowded out others. */
function crowdingTopics(rows: MatchRow[]): number[] {
  const counts = new Map<number, number>();
  for (const [, topic] of rows) counts.set(topic, (counts.get(topic) ?? 0) + 1);
  return [...counts].flatMap(([topic, count]) => (count >= NEWEST_MATCHES / 10 ? [topic] : []));
}

function bestFirst(db: RowReader, query: Query, rows: MatchRow[]): Item[] {
  const scoreOf = scorerFor(query);
  const items = new Map(rows.map(([rowid, topic, post]) => [rowid, { topic, post }]));
  const texts = jsonRows<[rowid: number, title: string, body: string]>(
    db,
    `SELECT json_group_array(json_array(rowid, title, substr(body, 1, ?))) FROM search
     WHERE rowid IN (SELECT value FROM json_each(?))`,
    Math.ceil(MAX_SCORED_CHARACTERS / Math.max(1, items.size)),
    JSON.stringify([...items.keys()]),
  );
  return texts
    .map(([rowid, title, body]) => ({ rowid, score: scoreOf(title, body) }))
    .sort((a, b) => b.score - a.score || b.rowid - a.rowid)
    .flatMap(({ rowid }) => items.get(rowid) ?? []);
}
