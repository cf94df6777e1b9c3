// Writes what the files say into the catalog's rows.
import { type Item, OPENING } from "../model/ids.js";
import { mentionsIn } from "../model/mentions.js";
import { hasOpening, type ItemRecord, type PostRecord, parentOf, type TopicRecord } from "../model/records.js";
import { isListed, isPublic, isTopicListed, standingOf, waitingSince } from "../model/visibility.js";
import type { Catalog } from "./catalog.js";
import { putTexts, type SearchText } from "./search-rows.js";

/** The words of a reply. */
export function postText(post: PostRecord | undefined): SearchText | undefined {
  return isPublic(post) ? ["", post.author ?? "", post.content] : undefined;
}

/** A topic is searched as one text with its opening post, so a query may match words from both. */
export function topicText(topic: TopicRecord | undefined, opening: PostRecord | undefined): SearchText | undefined {
  const [, author = "", body = ""] = postText(opening) ?? [];
  if (!topic) return body ? ["", author, body] : undefined;
  return isPublic(topic) ? [topic.title, author || (topic.author ?? ""), body] : undefined;
}

export interface ItemRow {
  item: Item;
  stamp: string;
  record: ItemRecord | undefined;
  text: SearchText | undefined;
  /** Spares a look-up: the caller knows that the item has no row. */
  isNew: boolean;
}

export function putItems(catalog: Catalog, rows: ItemRow[]): void {
  const docs = putTexts(catalog, rows);
  for (const [at, { item, stamp, record }] of rows.entries()) {
    const standing = standingOf(record);
    const mentions = record?.type === "post" ? mentionsIn(record, item.topic) : [];
    catalog.run(
      "INSERT OR REPLACE INTO items VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      item.topic,
      item.post,
      record?.type === "post" ? parentOf(record) : 0,
      Number(isListed(standing)),
      standing,
      record?.timestamp ?? -1,
      stamp,
      record?.key_hash ?? record?.source ?? null,
      waitingSince(record) ?? null,
      docs[at] ?? null,
      mentions.length > 0 ? JSON.stringify(mentions) : null,
    );
  }
}

export function dropItems(catalog: Catalog, topic: number, posts: number[]): void {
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

/** Works out a topic's row from its head and its items' rows. */
export function summarize(catalog: Catalog, { id, stamp, topic, first }: TopicHead): void {
  const opening = hasOpening(topic) ? OPENING : 0;
  const [files, active, replies, highest] = catalog.row<[number, number | null, number, number]>(
    `SELECT total(stamp != ''), max(time) FILTER (WHERE standing = 'public'),
            count(*) FILTER (WHERE standing = 'public' AND post > ?2),
            max(coalesce(max(post), 0), coalesce((SELECT highest FROM topics WHERE id = ?1), 0))
     FROM items WHERE topic = ?1`,
    id,
    opening,
  ) ?? [0, null, 0, 0];
  // A deleted topic keeps an unlisted row, so that its number is not given again.
  catalog.run("DELETE FROM topics WHERE id = ?", id);
  // Without OR FAIL, the trigger has SQLite set a savepoint, at which the search table writes out all that it gathered.
  catalog.run(
    "INSERT OR FAIL INTO topics VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    id,
    stamp,
    Number(files > 0 && isTopicListed(topic, () => first)),
    topic?.board ?? "",
    Number(topic?.pinned ?? false),
    opening,
    topic?.timestamp ?? -1,
    active ?? -1,
    replies,
    highest,
  );
}

/** Does for one new reply what `summarize` would, without reading the topic's other rows. False if it has a row. */
export function countReply(catalog: Catalog, item: Item, post: PostRecord, folderStamp: string): boolean {
  const counts = isPublic(post);
  const { changes } = catalog.run(
    `UPDATE topics SET stamp = ?3, replies = replies + ?4, active = max(active, ?5), highest = max(highest, ?2)
     WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM items WHERE topic = ?1 AND post = ?2)`,
    item.topic,
    item.post,
    folderStamp,
    Number(counts),
    counts ? post.timestamp : -1,
  );
  return changes > 0;
}
