// Maintains the `answers` table of which post replies to which signature, so that those replies are found without a
// scan.
import type { Item } from "../../model/ids.js";
import type { Catalog } from "../catalog.js";

/**
 * Selects the rows that topic ?1 should have. A post answers its parent and the earlier posts that it mentions. Without
 * a parent it answers the topic, whose own row is post 0, and its opening post. Replies to oneself are left out.
 */
const EXPECTED_ROWS = `SELECT reply.topic, reply.post, asked.signature, reply.published
  FROM items AS reply
  CROSS JOIN topics ON topics.id = ?1
  CROSS JOIN json_each(json_insert(
    coalesce(reply.mentions, '[]'), '$[#]', reply.parent, '$[#]', iif(reply.parent, reply.parent, opening))) AS target
  CROSS JOIN items AS asked ON asked.topic = ?1 AND asked.post = target.value
  WHERE reply.topic = ?1 AND reply.published IS NOT NULL AND reply.listed_in IS NOT NULL
    AND asked.post < reply.post AND asked.signature IS NOT NULL AND asked.signature IS NOT reply.signature`;

/** Adds the rows for a new reply, which must be in the `items` table already. */
export function addAnswers(catalog: Catalog, { topic, post }: Item): void {
  // SELECT first, then INSERT: an INSERT with a SELECT opens a savepoint, which makes FTS5 flush its pending writes.
  for (const row of catalog.rows<(string | number)[]>(`${EXPECTED_ROWS} AND reply.post = ?2`, topic, post))
    insert(catalog, row);
}

function insert(catalog: Catalog, row: (string | number)[]): void {
  catalog.run("INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?)", ...row);
}

/**
 * Brings a topic's rows up to date. Only the differences are read from SQLite, since a long topic can have 100,000 rows
 * and a change touches few. `side` is 1 for a row that is missing, and -1 for one to delete.
 */
export function updateAnswers(catalog: Catalog, topic: number, hasSignatures: boolean): void {
  if (!hasSignatures) {
    catalog.run("DELETE FROM answers WHERE topic = ?", topic);
    return;
  }
  const differences = catalog.rows<[post: number, signature: string, published: number, side: number]>(
    `SELECT post, signature, published, max(side) AS only FROM (
       SELECT *, 1 AS side FROM (${EXPECTED_ROWS}) UNION ALL SELECT *, -1 FROM answers WHERE topic = ?1)
     GROUP BY post, signature, published HAVING min(side) = max(side) ORDER BY only`,
    topic,
  );
  for (const [post, signature, published, side] of differences) {
    if (side > 0) insert(catalog, [topic, post, signature, published]);
    else catalog.run("DELETE FROM answers WHERE topic = ? AND post = ? AND signature = ?", topic, post, signature);
  }
}
