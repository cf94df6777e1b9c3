// Finds and ranks the matches of a query. SQLite's own ranking reads every match, so its cost grows with the forum.
// Here only the newest matches are ranked, together with the older ones that a few narrower queries find.
import type { Item } from "../../model/ids.js";
import { exactTerm, hasForms, phraseOf, type Query, type Term } from "../../model/query.js";
import { jsonRows, type RowReader } from "../json-rows.js";
import { matchesWithTitle, scatteredMatches } from "./across-posts.js";
import { planSearch, type Scope } from "./plan.js";
import { type MatchRow, newestMatches } from "./scan.js";
import { scorerFor } from "./scoring.js";
import { withWordForms } from "./stems.js";
import { BLOCK_ROWS, topicTag } from "./tags.js";

export interface SearchRequest extends Omit<Scope, "topics"> {
  topic: number | undefined;
  query: Query;
  language: string;
}

export interface Matches {
  /** With the forms that its words were found to have. */
  query: Query;
  /** Best first; among equals, newest first. */
  items: Item[];
  /** True where no post matches. The items then hold the words between them, topic by topic. */
  isScattered?: boolean;
  /** Whether there may be other matches. */
  isTruncated: boolean;
  /** The `before` with which to search for them. */
  older: number | undefined;
}

const NEWEST_MATCHES = 500;
const SCATTERED_TOPICS = 200;
const MATCHES_PER_NARROWER_QUERY = 100;
/** Divided evenly among the matches: only that much of the start of each text is scored. */
const MAX_SCORED_CHARACTERS = 2_500_000;

export function rankMatches(db: RowReader, search: SearchRequest): Matches {
  const scope = { ...search, topics: search.topic ? [search.topic] : undefined };
  const plan = planSearch(db, withWordForms(db, search.query, search.language), scope);
  const { query, isNarrowed, blocks } = plan;
  let older = (blocks?.[0] ?? 0) * BLOCK_ROWS;
  const whole = newestMatches(db, plan, NEWEST_MATCHES + 1);
  const limit = whole.length > NEWEST_MATCHES ? MATCHES_PER_NARROWER_QUERY : NEWEST_MATCHES;
  const withTitle = matchesWithTitle(db, plan, limit);
  const all = newestFirst([...whole, ...withTitle.rows]);
  if (all.length === 0 && !older && !search.before) {
    const { rows, isTruncated } = scatteredMatches(db, plan, SCATTERED_TOPICS);
    const items = bestFirst(db, query, rows);
    return { query, items, isScattered: items.length > 0, isTruncated: isNarrowed || isTruncated, older: undefined };
  }
  const rows = all.slice(0, NEWEST_MATCHES);
  if (all.length > NEWEST_MATCHES) {
    older = Math.max(older, rows.at(-1)?.[0] ?? 0);
    for (const narrower of narrowerQueries(query, search.topic ? [] : crowdingTopics(rows)))
      rows.push(...newestMatches(db, { ...plan, query: narrower, before: older }, MATCHES_PER_NARROWER_QUERY));
    const olderWithTitle = newestFirst(withTitle.rows).filter(([rowid]) => rowid < older);
    rows.push(...olderWithTitle.slice(0, MATCHES_PER_NARROWER_QUERY));
  }
  const isTruncated = isNarrowed || older > 0 || withTitle.isTruncated;
  return { query, items: bestFirst(db, query, rows), isTruncated, older: older || undefined };
}

/** Of two entries for one row, the later is kept. */
const newestFirst = (rows: MatchRow[]): MatchRow[] =>
  [...new Map(rows.map((row) => [row[0], row])).values()].sort(([a], [b]) => b - a);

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

function bestFirst(db: RowReader, query: Query, matches: MatchRow[]): Item[] {
  const scoreOf = scorerFor(query);
  const rows = newestFirst(matches);
  const texts = jsonRows<[title: string, body: string, topicTitle: string | null]>(
    db,
    `SELECT json_group_array(json_array(text.title, substr(text.body, 1, ?), head.title))
     FROM json_each(?) CROSS JOIN texts AS text ON text.id = value ->> 0 LEFT JOIN texts AS head ON head.id = value ->> 3`,
    Math.ceil(MAX_SCORED_CHARACTERS / Math.max(1, rows.length)),
    JSON.stringify(rows),
  );
  const scores = texts.map(([title, body, topicTitle]) => scoreOf(title || topicTitle || "", body, !title));
  return rows
    .map(([, topic, post], at) => ({ item: { topic, post }, score: scores[at] ?? 0 }))
    .sort((a, b) => b.score - a.score)
    .map(({ item }) => item);
}
