// Writes a topic's row in the catalog: what the list needs to know of it.
import type { Item } from "../../model/ids.js";
import { openingOf } from "../../model/opening.js";
import type { PostRecord, TopicRecord } from "../../model/records.js";
import { markedReplyOf } from "../../model/solution.js";
import { isEmptied, isPublic, isTopicListed, publicSince } from "../../model/visibility.js";
import type { Catalog } from "../catalog.js";
import { NEW_REVISIONS, revisionsWith } from "../outline.js";
import { type Revised, updateAnswers } from "./answers.js";
import { bumpsTopic, publishedAt } from "./item-rows.js";

/** A topic's own record and first post, with its folder's stamp. */
export interface TopicHead {
  id: number;
  stamp: string;
  topic: TopicRecord | undefined;
  first: PostRecord | undefined;
}

/** The board under which a topic is listed, which is empty if it has none; undefined if it is not listed. */
export function listedBoardOf({ topic, first }: Pick<TopicHead, "topic" | "first">): string | undefined {
  return isTopicListed(topic, () => first) ? (topic?.board ?? "") : undefined;
}

type Totals = [hasFiles: number, active: number, bumped: number, latest: number, replies: number, highest: number];
type OldRow = [board: string | null, opening: number, highest: number, revisions: string];

/** A topic's stamp that matches no folder's, and that only a scan replaces. */
export const NEEDS_SCAN = "scan";

const PUBLISHED = "FROM items INDEXED BY topic_recent WHERE topic = ?1 AND published IS NOT NULL";

/** Computes a topic's row from its head and its items' rows, then updates their `listed_in` and the `answers` table. */
export function updateTopicRow(catalog: Catalog, head: TopicHead, revised?: Revised): void {
  const { id, stamp, topic } = head;
  const opening = openingOf(topic);
  const created = topic ? publicSince(topic) : -1;
  const [hasFiles, active, bumped, latest, replies, highest] = catalog.row<Totals>(
    `SELECT EXISTS (SELECT 1 FROM items WHERE topic = ?1 AND stamp != ''),
            coalesce((SELECT max(published) ${PUBLISHED}), -1),
            coalesce((SELECT published ${PUBLISHED} AND bumps ORDER BY published DESC LIMIT 1), -1),
            coalesce((SELECT post ${PUBLISHED} AND post > ?2 ORDER BY published DESC, post DESC LIMIT 1), 0),
            (SELECT count(*) ${PUBLISHED} AND post > ?2),
            coalesce((SELECT max(post) FROM items WHERE topic = ?1), 0)`,
    id,
    opening,
  ) ?? [0, -1, -1, 0, 0, 0];
  const [oldBoard, oldOpening, oldHighest = 0, revisions = null] =
    catalog.row<OldRow>("SELECT iif(listed, board, NULL), opening, highest, revisions FROM topics WHERE id = ?", id) ??
    [];
  const board = (hasFiles && !isEmptied(topic, replies) ? listedBoardOf(head) : undefined) ?? null;
  // A deleted topic keeps an unlisted row, so that its number is not reused.
  catalog.run("DELETE FROM topics WHERE id = ?", id);
  // Without OR FAIL, these two statements open a savepoint, which makes FTS5 flush its pending writes.
  catalog.run(
    `INSERT OR FAIL INTO topics VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ${revisionsWith("?13", "?14")}, ?15,
       ?15 > 0 AND EXISTS (SELECT 1 FROM items WHERE topic = ?1 AND post = ?15 AND published IS NOT NULL))`,
    id,
    stamp,
    Number(board !== null),
    topic?.board ?? "",
    Number(topic?.pinned ?? false),
    opening,
    created,
    Math.max(created, active),
    Math.max(created, bumped),
    latest,
    replies,
    Math.max(highest, oldHighest),
    revisions,
    revised?.posts.join(" ") ?? null,
    markedReplyOf(topic),
  );
  if (board !== oldBoard || isEmptied(topic, replies))
    catalog.run("UPDATE OR FAIL items SET listed_in = ?2 WHERE topic = ?1 AND listed_in IS NOT ?2", id, board);
  // Every reply without a parent answers the topic and its opening post.
  const isLocal =
    revised?.resigned.every((post) => post > opening) &&
    opening === oldOpening &&
    (board === null) === (oldBoard === null);
  updateAnswers(catalog, id, isLocal ? revised : undefined);
}

/** Takes the catalog's write lock, and invalidates the topic's stamp, so that interrupted work is done again. */
export function invalidateTopicRow(catalog: Catalog, topic: number): void {
  catalog.run(`UPDATE topics SET stamp = '${NEEDS_SCAN}', revisions = ${NEW_REVISIONS} WHERE id = ?`, topic);
}

/**
 * Updates the topic's row for one new reply, with less work than `updateTopicRow`. Returns false if
 * the reply already has a row or is marked as the answer, or the topic has none or may be listed again for it.
 */
export function addReplyToTopicRow(catalog: Catalog, item: Item, post: PostRecord, folderStamp: string): boolean {
  const published = publishedAt(post) ?? -1;
  const { changes } = catalog.run(
    `UPDATE topics SET stamp = iif(stamp = '${NEEDS_SCAN}', stamp, ?3), replies = replies + ?4, highest = max(highest, ?2),
       active = max(active, ?5), bumped = max(bumped, ?6), revisions = ${revisionsWith("revisions", "CAST(?2 AS INTEGER)")},
       latest = CASE WHEN (?5, ?2) > (coalesce((SELECT published FROM items WHERE topic = ?1 AND post = latest), 0), latest)
         THEN ?2 ELSE latest END
     WHERE id = ?1 AND (listed OR replies > 0) AND solution != ?2
       AND NOT EXISTS (SELECT 1 FROM items WHERE topic = ?1 AND post = ?2)`,
    item.topic,
    item.post,
    folderStamp,
    Number(isPublic(post)),
    published,
    bumpsTopic(post) ? published : -1,
  );
  return changes > 0;
}
