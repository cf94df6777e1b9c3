// Writes the items' rows in the catalog from the records in the files.
import type { Item } from "../../model/ids.js";
import { mentionsIn } from "../../model/mentions.js";
import { openingOf } from "../../model/opening.js";
import { pictureBytesOf } from "../../model/pictures.js";
import { type ItemRecord, type PostRecord, parentOf, type TopicRecord } from "../../model/records.js";
import { ownTextOf } from "../../model/submission.js";
import { isListed, isPublic, publicSince, queuedSince, standingOf } from "../../model/visibility.js";
import type { Places } from "../../store/places.js";
import type { Catalog } from "../catalog.js";
import { eraseRendered } from "../rendered.js";
import { putTexts, type SearchText } from "../search/rows.js";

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
  return isPublic(topic) && !topic.vacated ? [topic.title, author || (topic.author ?? ""), body] : undefined;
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
export function publishedAt(record: ItemRecord | undefined): number | null {
  if (!isPublic(record) || record.erased) return null;
  if (record.type === "topic" && openingOf(record)) return null;
  return publicSince(record);
}

function withheldReason(record: ItemRecord | undefined): string | null {
  if (!record || record.erased) return null;
  if (record.state === "held" || record.state === "removed") return record.state;
  return record.pending_edit ? "edit" : null;
}

export const bumpsTopic = (record: ItemRecord | undefined): boolean => record?.bump !== false;

export function putItems(catalog: Catalog, { present }: Places, rows: ItemRow[]): void {
  const docs = putTexts(catalog, rows);
  for (const [at, { item, stamp, record: found, isNew, board }] of rows.entries()) {
    // A merged topic is found, queued and listed as its opening post, in the other topic.
    const record = found?.vacated ? undefined : found;
    if (!isNew) eraseRendered(catalog, item, record?.type === "post" && isPublic(record) ? record : undefined);
    const standing = found?.vacated ? "vacated" : standingOf(record);
    const mentions = record?.type === "post" ? mentionsIn(record, item.topic, present) : [];
    catalog.run(
      `INSERT OR REPLACE INTO items VALUES (?1, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?,
         coalesce(?, (SELECT board FROM topics WHERE id = ?1 AND listed)), ?, ?, ?)`,
      item.topic,
      item.post,
      record?.type === "post" ? parentOf(record) : 0,
      Number(standing !== "vacated" && isListed(standing)),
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
  for (const { item } of rows) {
    catalog.run("DELETE FROM items WHERE topic = ? AND post = ?", topic, item.post);
    eraseRendered(catalog, item);
  }
}
