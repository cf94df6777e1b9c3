// Finds and ranks the matches of a query.
import type { Item } from "../model/ids.js";
import type { Query, Term } from "../model/query.js";
import type { Database } from "../platform/sqlite.js";

/**
 * Only the newest matches are ranked. SQLite's own ranking reads every match of every word,
 * so a search for the commonest word would grow with the forum.
 */
export const MOST_MATCHES = 500;

const TITLE_WEIGHT = 3;
const USUAL_LENGTH = 400;

/** Best first; among equals, newest first. */
export function rankMatches(db: Pick<Database, "rows">, query: Query): Item[] {
  if (query.wanted.length === 0) return [];
  const rows = db.rows<[number, number, string, string]>(
    `SELECT topic, post, title, substr(body, 1, 4000) FROM search
     WHERE search MATCH ? AND (SELECT listed FROM topics WHERE id = topic) ORDER BY rowid DESC LIMIT ?`,
    matchExpression(query),
    MOST_MATCHES,
  );
  const patterns = query.wanted.flat().map(patternOf);
  const scored = rows.map(([topic, post, title, body]) => {
    // As in BM25: repeats count for less and less, and for less in a long text.
    const damping = 0.3 + (0.9 * body.length) / USUAL_LENGTH;
    let score = 0;
    for (const pattern of patterns) {
      const count = body.match(pattern)?.length ?? 0;
      score += count / (count + damping) + (title.match(pattern) ? TITLE_WEIGHT : 0);
    }
    return { item: { topic, post }, score };
  });
  return scored.sort((a, b) => b.score - a.score).map(({ item }) => item);
}

function matchExpression({ wanted, unwanted }: Query): string {
  const phrase = ({ field, words }: Term): string => `${field ? `${field} : ` : ""}"${words.replaceAll('"', " ")}"`;
  const anyOf = (terms: Term[]): string => `(${terms.map(phrase).join(" OR ")})`;
  const all = `(${wanted.map(anyOf).join(" AND ")})`;
  return unwanted.length > 0 ? `${all} NOT ${anyOf(unwanted)}` : all;
}

function patternOf({ words }: Term): RegExp {
  const letter = "a-z0-9\\u0080-\\uffff";
  const parts = words.match(new RegExp(`[${letter}]+`, "g")) ?? [];
  return new RegExp(`(?<![${letter}])${parts.join(`[^${letter}]+`)}(?![${letter}])`, "g");
}
