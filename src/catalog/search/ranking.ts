// Finds and ranks the matches of a query. SQLite's own ranking reads every match, so its cost grows with the forum.
// Here only the newest matches are ranked, together with the older ones that a few narrower queries find.
import type { Item } from "../../model/ids.js";
import { exactTerm, hasForms, phraseOf, type Query, type Term } from "../../model/query.js";
import { jsonRows, type RowReader } from "../json-rows.js";
import { planSearch, type Scope } from "./plan.js";
import { type MatchRow, newestMatches } from "./scan.js";
import { scorerFor } from "./scoring.js";
import { withWordForms } from "./stems.js";
import { BLOCK_ROWS, topicTag } from "./tags.js";

export interface SearchRequest extends Scope {
  query: Query;
  language: string;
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
const MATCHES_PER_NARROWER_QUERY = 100;
/** Divided evenly among the matches: only that much of the start of each text is scored. */
const MAX_SCORED_CHARACTERS = 2_500_000;

export function rankMatches(db: RowReader, search: SearchRequest): Matches {
  const plan = planSearch(db, withWordForms(db, search.query, search.language), search);
  const { query, isNarrowed, blocks } = plan;
  const rows = newestMatches(db, plan, NEWEST_MATCHES + 1);
  let older = (blocks?.[0] ?? 0) * BLOCK_ROWS;
  if (rows.length > NEWEST_MATCHES) {
    rows.pop();
    older = rows.at(-1)?.[0] ?? 0;
    for (const narrower of narrowerQueries(query, search.topic ? [] : crowdingTopics(rows)))
      rows.push(...newestMatches(db, { ...plan, query: narrower, before: older }, MATCHES_PER_NARROWER_QUERY));
  }
  return { query, items: bestFirst(db, query, rows), isTruncated: isNarrowed || older > 0, older: older || undefined };
}

/**
 * Queries for the matches that would rank high, or that the newest ones would crowd out. Each has much the same words
 * as the query, and so the same plan bounds it.
 */
function narrowerQueries(query: Query, crowding: number[]): Query[] {
  const { wanted, unwanted } = query;
  const phrase = phraseOf(query);
  const queries: Query[] = [{ wanted: wanted.map((group) => group.map(inTitle)), unwanted }];
  if (wanted.flat().some(hasForms)) queries.push({ wanted: wanted.map((group) => group.map(asTyped)), unwanted });
  if (phrase) queries.push({ wanted: [[phrase]], unwanted });
  if (crowding.length > 0)
    queries.push({ wanted, unwanted: [...unwanted, ...crowding.map((topic) => exactTerm([topicTag(topic)]))] });
  return queries;
}

const inTitle = (term: Term): Term => ({ ...term, field: term.field ?? "title" });
const asTyped = (term: Term): Term => (hasForms(term) ? { ...term, forms: [] } : term);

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
    `SELECT json_group_array(json_array(id, title, substr(body, 1, ?))) FROM texts
     WHERE id IN (SELECT value FROM json_each(?))`,
    Math.ceil(MAX_SCORED_CHARACTERS / Math.max(1, items.size)),
    JSON.stringify([...items.keys()]),
  );
  return texts
    .map(([rowid, title, body]) => ({ rowid, score: scoreOf(title, body) }))
    .sort((a, b) => b.score - a.score || b.rowid - a.rowid)
    .flatMap(({ rowid }) => items.get(rowid) ?? []);
}
