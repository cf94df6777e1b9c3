// Builds FTS5 MATCH expressions from queries. Folded words hold no quotes, so none can break out of its string.
import type { Query, Term } from "../../model/query.js";

const anyOf = (parts: string[]): string => `(${parts.join(" OR ")})`;

function termExpression({ words, forms, isPrefix, field }: Term): string {
  const phrases = [...words.slice(-1), ...forms].map(
    (ending) => `"${[...words.slice(0, -1), ending].join(" ")}"${isPrefix ? "*" : ""}`,
  );
  return field ? `(${field} : ${anyOf(phrases)})` : anyOf(phrases);
}

/**
 * FTS5 flattens nested ANDs, and then advances through the postings of all their words together. A NOT in between, of a
 * token that no text holds, prevents that: a group is evaluated only where all those before it match.
 */
const andInOrder = (earlier: string, group: string): string => `((${earlier}) NOT "§none") AND ${group}`;

export function matchExpression({ wanted, unwanted }: Query): string {
  const all = wanted.map((group) => anyOf(group.map(termExpression))).reduce(andInOrder);
  return unwanted.length > 0 ? `(${all}) NOT ${anyOf(unwanted.map(termExpression))}` : all;
}
