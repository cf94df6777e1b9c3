// Finds the matches whose words lie in more than one text of a topic. Each text is a row of its own, so that a new
// title rewrites one row. The rows are joined here, by looking up one group of terms at a time, rarest first.
import { type Query, type Term, titleTerms } from "../../model/query.js";
import type { RowReader } from "../json-rows.js";
import { type Plan, planSearch, rarestFirst, type Scope } from "./plan.js";
import { type MatchRow, newestMatches } from "./scan.js";

const ROWS_PER_GROUP = 4000;
/** How many of a query's groups choose topics by their titles. */
const TITLE_GROUPS = 3;

/** `groups` has a bit for each group of terms that the text holds. */
type Hit = { row: MatchRow; groups: number };
type TopicHits = { title: { rowid: number; groups: number }; texts: Map<number, Hit> };
type Join = { topics: TopicHits[]; allGroups: number; isTruncated: boolean };
/** `isTruncated` tells whether there may be others. */
type Found = { rows: MatchRow[]; isTruncated: boolean };

/**
 * The posts that hold the words that their topic's title lacks, in the `likelyTopics`. A title that lacks none makes no
 * reply match.
 */
export function matchesWithTitle(db: RowReader, plan: Plan, limit: number): Found {
  if (plan.query.wanted.length < 2) return { rows: [], isTruncated: false };
  const likely = plan.topics ? { topics: plan.topics, isTruncated: false } : likelyTopics(db, plan, limit);
  const completing = ({ title, texts }: TopicHits, wanted: number): MatchRow[] =>
    [...texts.values()]
      .filter(({ groups }) => (groups | title.groups) === wanted)
      .map(({ row: [rowid, topic, post] }) => [rowid, topic, post, title.rowid]);
  const canMatch = (hits: TopicHits, wanted: number): boolean =>
    hits.title.groups === wanted || completing(hits, wanted).length > 0;
  const within = { ...plan, topics: likely.topics, board: undefined };
  const { topics, allGroups, isTruncated } = joinGroups(db, within, canMatch, true);
  const rows = topics
    .filter(({ title }) => title.groups > 0 && title.groups !== allGroups)
    .flatMap((hits) => completing(hits, allGroups));
  return { rows, isTruncated: isTruncated || likely.isTruncated };
}

const inTitles = (group: Term[], { unwanted }: Query): Query => ({
  wanted: [titleTerms(group)],
  unwanted: titleTerms(unwanted),
});

/**
 * The topics that hold the rarest group. If those cannot all be read, or `limit` texts hold it, the newest topics with
 * one of the rarest in their title: fewer for a longer query, since each group is looked up in them.
 */
function likelyTopics(db: RowReader, plan: Plan, limit: number): { topics: number[]; isTruncated: boolean } {
  const groups = rarestFirst(db, plan.query.wanted);
  const lookUp = (query: Query, most: number): Found =>
    readPart(db, planSearch(db, query, { ...plan, before: undefined }), Math.ceil(most));
  const topicsOf = (rows: MatchRow[]): number[] => [...new Set(rows.map(([, topic]) => topic))];
  const rarest = lookUp({ wanted: groups.slice(0, 1), unwanted: [] }, limit);
  if (!rarest.isTruncated) return { topics: topicsOf(rarest.rows), isTruncated: false };
  const titles = groups
    .slice(0, TITLE_GROUPS)
    .map((group) => lookUp(inTitles(group, plan.query), (2 * limit) / groups.length));
  return {
    topics: topicsOf(titles.flatMap(({ rows }) => rows)),
    isTruncated: groups.length > TITLE_GROUPS || titles.some(({ isTruncated }) => isTruncated),
  };
}

function readPart(db: RowReader, plan: Plan, limit: number): Found {
  const rows = newestMatches(db, plan, limit);
  return { rows, isTruncated: rows.length === limit || plan.blocks !== undefined };
}

/** For up to `limit` topics that hold all the words, a few posts that hold them between them. */
export function scatteredMatches(db: RowReader, plan: Plan, limit: number): Found {
  if (plan.query.wanted.length < 2) return { rows: [], isTruncated: false };
  const { topics, isTruncated } = joinGroups(db, plan, (hits, wanted) => coverOf(hits).groups === wanted, false);
  const rows = topics.slice(0, limit).flatMap((hits) => coverOf(hits).rows);
  return { rows, isTruncated: isTruncated || topics.length > limit };
}

const bitCount = (bits: number): number => bits.toString(2).replaceAll("0", "").length;

/** Takes the texts with the most groups first, and skips those that add none. */
function coverOf({ texts }: TopicHits): { rows: MatchRow[]; groups: number } {
  const rows: MatchRow[] = [];
  let groups = 0;
  for (const hit of [...texts.values()].sort((a, b) => bitCount(b.groups) - bitCount(a.groups))) {
    if (hit.groups & ~groups) rows.push(hit.row);
    groups |= hit.groups;
  }
  return { rows, groups };
}

/** Each group is looked up only in the topics that `canMatch` the groups before it. */
function joinGroups(
  db: RowReader,
  plan: Plan,
  canMatch: (hits: TopicHits, wanted: number) => boolean,
  readsTitles: boolean,
): Join {
  const { wanted, unwanted } = plan.query;
  const found = new Map<number, TopicHits>();
  let scope: Scope = plan;
  let allGroups = 0;
  let isTruncated = false;

  function lookUp(query: Query, within: Scope): [MatchRow, TopicHits][] {
    const part = readPart(db, planSearch(db, query, within, 1 / wanted.length), ROWS_PER_GROUP);
    isTruncated ||= part.isTruncated;
    return part.rows.map((row) => {
      const hits = found.get(row[1]) ?? { title: { rowid: 0, groups: 0 }, texts: new Map() };
      found.set(row[1], hits);
      return [row, hits];
    });
  }

  for (const group of rarestFirst(db, wanted)) {
    const bit = allGroups + 1;
    allGroups |= bit;
    // The cursor does not apply to titles: a retitled topic's row is newer than its replies.
    const titles = readsTitles ? lookUp(inTitles(group, plan.query), { ...scope, before: undefined }) : [];
    for (const [[rowid], hits] of titles) hits.title = { rowid, groups: hits.title.groups | bit };
    // Where the title holds the group, no text has to.
    const topics = scope.topics?.filter((topic) => !((found.get(topic)?.title.groups ?? 0) & bit));
    for (const [row, { texts }] of lookUp({ wanted: [group], unwanted }, { ...scope, topics }))
      texts.set(row[0], { row, groups: (texts.get(row[0])?.groups ?? 0) | bit });
    for (const [topic, hits] of found) if (!canMatch(hits, allGroups)) found.delete(topic);
    if (found.size === 0) break;
    scope = { ...plan, topics: [...found.keys()], board: undefined };
  }
  return { topics: [...found.values()], allGroups, isTruncated };
}
