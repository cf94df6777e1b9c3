// Writes the catalog's rows from the records in the files.
import { type Item, OPENING } from "../model/ids.js";
import { mentionsIn } from "../model/mentions.js";
import { pictureBytesOf } from "../model/pictures.js";
import { hasOpening, type ItemRecord, type PostRecord, parentOf, type TopicRecord } from "../model/records.js";
import { ownTextOf } from "../model/submission.js";
import { isListed, isPublic, isTopicListed, publicSince, queuedSince, standingOf } from "../model/visibility.js";
import { updateAnswers } from "./answers.js";
import type { Catalog } from "./catalog.js";
import { putTexts, type SearchText } from "./search-rows.js";

/** The searchable text of a post; undefined unless it is public. */
export function searchTextOfPost(post: PostRecord | undefined): SearchText | undefined {
  return isPublic(post) ? ["", post.author ?? "", ownTextOf(post)] : undefined;
}

/** A topic is searched as one text with its opening post, so a query may match words from both. */
export function searchTextOfTopic(
  topic: TopicRecord | undefined,
  opening: PostRecord | undefined,
): SearchText | undefined {
  const [, author = "", body = ""] = searchTextOfPost(opening) ?? [];
  if (!topic) return body ? ["", author, body] : undefined;
  return isPublic(topic) ? [topic.title, author || (topic.author ?? ""), body] : undefined;
}

export interface ItemRow {
  item: Item;
  stamp: string;
  record: ItemRecord | undefined;
  text: SearchText | undefined;
  /** Saves a look-up: the caller knows that the item has no row. */
  isNew: boolean;
  /** Saves `updateTopicRow` a second write: the caller knows the board of the item's listed topic. */
  board?: string;
}

/** The item's time in streams, or null if it is in none. A topic with an opening post is represented by that post. */
function publishedAt(record: ItemRecord | undefined): number | null {
  if (!isPublic(record) || record.erased) return null;
  if (record.type === "topic" && hasOpening(record)) return null;
  return publicSince(record);
}

function withheldReason(record: ItemRecord | undefined): string | null {
  if (!record || record.erased) return null;
  if (record.state === "held" || record.state === "removed") return record.state;
  return record.pending_edit ? "edit" : null;
}

const bumpsTopic = (record: ItemRecord | undefined): boolean => record?.bump !== false;

export function putItems(catalog: Catalog, rows: ItemRow[]): void {
  const docs = putTexts(catalog, rows);
  for (const [at, { item, stamp, record, board }] of rows.entries()) {
    const standing = standingOf(record);
    const mentions = record?.type === "post" ? mentionsIn(record, item.topic) : [];
    catalog.run(
      `INSERT OR REPLACE INTO items VALUES (?1, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?,
         coalesce(?, (SELECT board FROM topics WHERE id = ?1 AND listed)), ?, ?, ?)`,
      item.topic,
      item.post,
      record?.type === "post" ? parentOf(record) : 0,
      Number(isListed(standing)),
      standing,
      record?.timestamp ?? -1,
      stamp,
      record?.key_hash ?? record?.source ?? null,
      queuedSince(record) ?? null,
      docs[at] ?? null,
      mentions.length > 0 ? JSON.stringify(mentions) : null,
      publishedAt(record),
      Number(bumpsTopic(record)),
      (isPublic(record) && record.signature) || null,
      board ?? null,
      withheldReason(record),
      record?.type === "post" && record.pictures ? pictureBytesOf(record) : null,
      record?.type === "post" && record.awaits ? JSON.stringify(record.awaits) : null,
    );
  }
}

export function deleteItems(catalog: Catalog, topic: number, posts: number[]): void {
  const rows = posts.map((post) => ({ item: { topic, post }, text: undefined, isNew: false }));
  putTexts(catalog, rows);
  for (const post of posts) catalog.run("DELETE FROM items WHERE topic = ? AND post = ?", topic, post);
}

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
