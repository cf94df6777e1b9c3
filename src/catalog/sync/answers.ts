// Maintains the `answers` table of which post replies to which signature, so that those replies are found without a
// scan.
import type { Item } from "../../model/ids.js";
import type { Catalog } from "../catalog.js";
import { idsFrom } from "../queries.js";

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

/** The only rows of a topic that were written, and those of them whose signature has changed. */
export interface Revised {
  posts: number[];
  resigned: number[];
}

const CHOSEN = "(SELECT value FROM json_each(?2))";

function postsAnswering(catalog: Catalog, topic: number, posts: number[]): number[] {
  if (posts.length === 0) return [];
  const sql = `SELECT post AS id FROM items WHERE topic = ?1 AND post > ?3 AND (SELECT listed FROM topics WHERE id = ?1)
    AND (parent IN ${CHOSEN} OR mentions IS NOT NULL AND EXISTS (SELECT 1 FROM json_each(mentions) WHERE value IN ${CHOSEN}))`;
  return idsFrom(catalog, sql, topic, JSON.stringify(posts), Math.min(...posts));
}

/**
 * Brings a topic's rows up to date. Only the differences are read from SQLite, since a long topic can have 100,000 rows
 * and a change touches few. `side` is 1 for a row that is missing, and -1 for one to delete.
 */
export function updateAnswers(catalog: Catalog, topic: number, revised?: Revised): void {
  if (!revised && !catalog.row("SELECT 1 FROM items WHERE topic = ? AND signature IS NOT NULL", topic)) {
    catalog.run("DELETE FROM answers WHERE topic = ?", topic);
    return;
  }
  const posts = revised?.posts.concat(postsAnswering(catalog, topic, revised.resigned));
  const only = posts ? `AND reply.post IN ${CHOSEN}` : "";
  const differences = catalog.rows<[post: number, signature: string, published: number, side: number]>(
    `SELECT post, signature, published, max(side) AS only FROM (
       SELECT *, 1 AS side FROM (${EXPECTED_ROWS} ${only})
       UNION ALL SELECT *, -1 FROM answers AS reply WHERE topic = ?1 ${only})
     GROUP BY post, signature, published HAVING min(side) = max(side) ORDER BY only`,
    topic,
    ...(posts ? [JSON.stringify(posts)] : []),
  );
  for (const [post, signature, published, side] of differences) {
    if (side > 0) insert(catalog, [topic, post, signature, published]);
    else catalog.run("DELETE FROM answers WHERE topic = ? AND post = ? AND signature = ?", topic, post, signature);
  }
}
