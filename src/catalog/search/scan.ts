// Reads the public matches of a planned query from the search table, newest first.
import type { Term } from "../../model/query.js";
import { jsonRows, type RowReader } from "../json-rows.js";
import type { Plan } from "./plan.js";
import { BLOCK_TAG, topicTag } from "./tags.js";

export type MatchRow = [rowid: number, topic: number, post: number];

export function newestMatches(db: RowReader, plan: Plan, limit: number): MatchRow[] {
  return jsonRows(
    db,
    `SELECT json_group_array(json_array(doc, topic, post)) FROM (
       SELECT doc, topic, post FROM search CROSS JOIN items ON doc = search.rowid CROSS JOIN topics ON id = topic
       WHERE search MATCH ?1 AND search.rowid < CAST(?2 AS INTEGER) AND topics.listed AND (?3 IS NULL OR board = ?3)
       ORDER BY search.rowid DESC LIMIT ?4)`,
    matchExpression(plan),
    plan.before,
    plan.board ?? null,
    limit,
  );
}

const anyOf = (parts: string[]): string => `(${parts.join(" OR ")})`;

/** Folded words hold no quotes, so none can break out of its string. */
function termExpression({ words, forms, isPrefix, field }: Term): string {
  const phrases = [...words.slice(-1), ...forms].map(
    (ending) => `"${[...words.slice(0, -1), ending].join(" ")}"${isPrefix ? "*" : ""}`,
  );
  return field ? `(${field} : ${anyOf(phrases)})` : anyOf(phrases);
}

/** The tags stand before the NOT, which would otherwise run through all rows in search of its first match. */
function matchExpression({ query: { wanted, unwanted }, topic, blocks }: Plan): string {
  const groups = wanted.map((group) => anyOf(group.map(termExpression)));
  if (topic) groups.unshift(topicTag(topic));
  if (blocks) groups.unshift(anyOf(blocks.map((block) => BLOCK_TAG + block)));
  const all = groups.join(" AND ");
  return unwanted.length > 0 ? `(${all}) NOT ${anyOf(unwanted.map(termExpression))}` : all;
}
