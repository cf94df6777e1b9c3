// Reads the public matches of a planned query from the search table, newest first.
import type { Term } from "../../model/query.js";
import { jsonRows, type RowReader } from "../json-rows.js";
import type { Plan } from "./plan.js";
import { BLOCK_TAG, phrasesOf, topicTag } from "./tags.js";

/** `titleRowid` names the row of the topic's title, where that holds some of the words. */
export type MatchRow = [rowid: number, topic: number, post: number, titleRowid?: number];

/** Of topics that are searched without their tags, only this many texts are. */
const MAX_LISTED_TEXTS = 100_000;

export function newestMatches(db: RowReader, plan: Plan, limit: number): MatchRow[] {
  const terms = plan.query.wanted.flat();
  if (terms.length === 0 || plan.topics?.length === 0) return [];
  // Titles are few. For other texts, a list of the topics' rows costs less than finding each candidate's topic.
  const isInTopics = terms.every(({ field }) => field === "title")
    ? "+topic IN (SELECT value FROM json_each(?5))"
    : `+search.rowid IN (SELECT doc FROM json_each(?5) CROSS JOIN items ON topic = value LIMIT ${MAX_LISTED_TEXTS})`;
  return jsonRows(
    db,
    `SELECT json_group_array(json_array(doc, topic, post)) FROM (
       SELECT doc, topic, post FROM search CROSS JOIN items ON doc = search.rowid CROSS JOIN topics ON id = topic
       WHERE search MATCH ?1 AND search.rowid < CAST(?2 AS INTEGER) AND topics.listed AND (?3 IS NULL OR board = ?3)
         AND (?5 IS NULL OR ${isInTopics})
       ORDER BY search.rowid DESC LIMIT ?4)`,
    matchExpression(plan),
    plan.before,
    plan.board ?? null,
    limit,
    plan.topics && !plan.usesTags ? JSON.stringify(plan.topics) : null,
  );
}

const anyOf = (parts: string[]): string => `(${parts.join(" OR ")})`;

/** Folded words hold no quotes, so none can break out of its string. */
const termExpression = (term: Term): string =>
  anyOf(phrasesOf(term).map((tokens) => `"${tokens.join(" ")}"${term.isPrefix ? "*" : ""}`));

/** The tags stand before the NOT, which would otherwise run through all rows in search of its first match. */
function matchExpression({ query: { wanted, unwanted }, topics, usesTags, blocks }: Plan): string {
  const groups = wanted.map((group) => anyOf(group.map(termExpression)));
  if (topics && usesTags) groups.unshift(anyOf(topics.map(topicTag)));
  if (blocks) groups.unshift(anyOf(blocks.map((block) => BLOCK_TAG + block)));
  const all = groups.join(" AND ");
  return unwanted.length > 0 ? `(${all}) NOT ${anyOf(unwanted.map(termExpression))}` : all;
}
