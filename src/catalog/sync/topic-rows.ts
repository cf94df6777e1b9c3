// Writes a topic's row in the catalog: what the list needs to know of it.
import { type Item, OPENING } from "../../model/ids.js";
import { hasOpening, type PostRecord, type TopicRecord } from "../../model/records.js";
import { isPublic, isTopicListed, publicSince } from "../../model/visibility.js";
import type { Catalog } from "../catalog.js";
import { updateAnswers } from "./answers.js";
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

type Totals = [
  files: number,
  active: number,
  bumped: number,
  latest: number,
  replies: number,
  highest: number,
  signed: number,
];

/** Computes a topic's row from its head and its items' rows, then updates their `listed_in` and the `answers` table. */
export function updateTopicRow(catalog: Catalog, head: TopicHead): void {
  const { id, stamp, topic } = head;
  const opening = hasOpening(topic) ? OPENING : 0;
  const created = topic ? publicSince(topic) : -1;
  const [files, active, bumped, latest, replies, highest, signed] = catalog.row<Totals>(
    `SELECT total(stamp != ''), coalesce(max(published), -1), coalesce(max(published) FILTER (WHERE bumps), -1),
            coalesce((SELECT post FROM items WHERE topic = ?1 AND post > ?2 AND published IS NOT NULL
                      ORDER BY published DESC, post DESC LIMIT 1), 0),
            count(*) FILTER (WHERE standing = 'public' AND post > ?2),
            max(coalesce(max(post), 0), coalesce((SELECT highest FROM topics WHERE id = ?1), 0)), count(signature)
     FROM items WHERE topic = ?1`,
    id,
    opening,
  ) ?? [0, -1, -1, 0, 0, 0, 0];
  const board = files > 0 ? listedBoardOf(head) : undefined;
  // A deleted topic keeps an unlisted row, so that its number is not reused.
  catalog.run("DELETE FROM topics WHERE id = ?", id);
  // Without OR FAIL, these two statements open a savepoint, which makes FTS5 flush its pending writes.
  catalog.run(
    "INSERT OR FAIL INTO topics VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    id,
    stamp,
    Number(board !== undefined),
    topic?.board ?? "",
    Number(topic?.pinned ?? false),
    opening,
    created,
    Math.max(created, active),
    Math.max(created, bumped),
    latest,
    replies,
    highest,
  );
  catalog.run("UPDATE OR FAIL items SET listed_in = ?2 WHERE topic = ?1 AND listed_in IS NOT ?2", id, board ?? null);
  updateAnswers(catalog, id, signed > 0);
}

/**
 * Updates the topic's row for one new reply, without reading all its items as `updateTopicRow` does. Returns false if
 * the reply already has a row, or the topic has none.
 */
export function addReplyToTopicRow(catalog: Catalog, item: Item, post: PostRecord, folderStamp: string): boolean {
  const published = publishedAt(post) ?? -1;
  const { changes } = catalog.run(
    `UPDATE topics SET stamp = ?3, replies = replies + ?4, highest = max(highest, ?2),
       active = max(active, ?5), bumped = max(bumped, ?6),
       latest = CASE WHEN (?5, ?2) > (coalesce((SELECT published FROM items WHERE topic = ?1 AND post = latest), 0), latest)
         THEN ?2 ELSE latest END
     WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM items WHERE topic = ?1 AND post = ?2)`,
    item.topic,
    item.post,
    folderStamp,
    Number(isPublic(post)),
    published,
    bumpsTopic(post) ? published : -1,
  );
  return changes > 0;
}
