// Queries of the catalog: listings, stamps, the moderation queue.
import type { Item } from "../model/ids.js";
import type { Paging } from "../model/pages.js";
import type { SqlValue } from "../platform/sqlite.js";
import type { Catalog } from "./catalog.js";
import { jsonRows } from "./json-rows.js";

export interface TopicSummary {
  id: number;
  replies: number;
  active: number;
}

const numberFrom = (catalog: Catalog, sql: string, ...values: SqlValue[]): number =>
  catalog.row<[number | null]>(sql, ...values)?.[0] ?? 0;

export const idsFrom = (catalog: Catalog, sql: string, ...values: SqlValue[]): number[] =>
  jsonRows(catalog, `SELECT json_group_array(id) FROM (${sql})`, ...values);

const itemsFrom = (catalog: Catalog, sql: string, ...values: SqlValue[]): Item[] =>
  catalog.rows<[number, number]>(sql, ...values).map(([topic, post]) => ({ topic, post }));

export function countTopics(catalog: Catalog, board?: string): number {
  catalog.requireComplete();
  return numberFrom(catalog, "SELECT sum(topics) FROM counts WHERE ?1 IS NULL OR board = ?1", board ?? null);
}

export function countSolved(catalog: Catalog, board?: string): number {
  catalog.requireComplete();
  return numberFrom(catalog, "SELECT sum(solved) FROM counts WHERE ?1 IS NULL OR board = ?1", board ?? null);
}

export interface KnownTopic extends TopicSummary {
  stamp: string;
  listed: boolean;
  latest: number;
  solved: boolean;
}

type TopicRow = [
  id: number,
  stamp: string,
  listed: number,
  replies: number,
  active: number,
  latest: number,
  solved: number,
];
const TOPIC_COLUMNS = "id, stamp, listed, replies, active, latest, solved";

function knownTopicOf([id, stamp, listed, replies, active, latest, solved]: TopicRow): KnownTopic {
  return { id, stamp, listed: listed === 1, replies, active, latest, solved: solved === 1 };
}

/** For an unknown topic the stamp is empty, like that of a missing folder. */
export const knownTopic = (catalog: Catalog, id: number): KnownTopic =>
  knownTopicOf(
    catalog.row<TopicRow>(`SELECT ${TOPIC_COLUMNS} FROM topics WHERE id = ?`, id) ?? [id, "", 0, 0, -1, 0, 0],
  );

/** One query, for a page of a list. Unknown topics are left out. */
export function knownTopics(catalog: Catalog, ids: number[]): Map<number, KnownTopic> {
  const rows = jsonRows<TopicRow>(
    catalog,
    `SELECT json_group_array(json_array(${TOPIC_COLUMNS})) FROM topics WHERE id IN (SELECT value FROM json_each(?))`,
    JSON.stringify(ids),
  );
  return new Map(rows.map((row) => [row[0], knownTopicOf(row)]));
}

const stampsFrom = (catalog: Catalog, sql: string, ...values: SqlValue[]): Map<number, string> =>
  new Map(
    jsonRows<[number, string]>(catalog, `SELECT json_group_array(json_array(id, stamp)) FROM (${sql})`, ...values),
  );

/** The stamps of a topic's files, by post. */
export function fileStamps(catalog: Catalog, topic: number): Map<number, string> {
  return stampsFrom(catalog, "SELECT post AS id, stamp FROM items WHERE topic = ?", topic);
}

export function postStamps(catalog: Catalog, topic: number, posts: number[]): Map<number, string> {
  const sql = "SELECT post AS id, stamp FROM items WHERE topic = ? AND post IN (SELECT value FROM json_each(?))";
  return stampsFrom(catalog, sql, topic, JSON.stringify(posts));
}

export function postSignatures(catalog: Catalog, topic: number, posts: number[]): Map<number, string> {
  const sql = `SELECT post AS id, signature AS stamp FROM items
    WHERE topic = ? AND post IN (SELECT value FROM json_each(?)) AND signature IS NOT NULL`;
  return stampsFrom(catalog, sql, topic, JSON.stringify(posts));
}

export const folderStamp = (catalog: Catalog, topic: number): string =>
  catalog.row<[string]>("SELECT stamp FROM topics WHERE id = ?", topic)?.[0] ?? "";

/** The stamps of the folders from one topic to another. */
export function folderStamps(catalog: Catalog, first: number, last: number): Map<number, string> {
  return stampsFrom(catalog, "SELECT id, stamp FROM topics WHERE id BETWEEN ? AND ?", first, last);
}

/** One page of the listed topics, by number. */
export function summariesOf(catalog: Catalog, { start, end }: Paging): TopicSummary[] {
  return catalog
    .rows<[number, number, number]>(
      "SELECT id, replies, active FROM topics WHERE listed ORDER BY id LIMIT ? OFFSET ?",
      end - start,
      start,
    )
    .map(([id, replies, active]) => ({ id, replies, active }));
}

export function listedTopicIds(catalog: Catalog): number[] {
  catalog.requireComplete();
  return idsFrom(catalog, "SELECT id FROM topics WHERE listed ORDER BY created, id");
}

export function knownTopicIds(catalog: Catalog): number[] {
  return idsFrom(catalog, "SELECT id FROM topics");
}

export function topicIdsOnBoard(catalog: Catalog, board: string): number[] {
  return idsFrom(catalog, "SELECT id FROM topics WHERE board = ?", board);
}

export function mergedTopicIds(catalog: Catalog): number[] {
  const sql = "SELECT id FROM topics CROSS JOIN items ON topic = id AND post = 0 WHERE standing = 'vacated'";
  return idsFrom(catalog, sql);
}

export function highestTopic(catalog: Catalog): number {
  catalog.requireComplete();
  return numberFrom(catalog, "SELECT max(id) FROM topics");
}

export function highestPost(catalog: Catalog, topic: number): number {
  return numberFrom(catalog, "SELECT highest FROM topics WHERE id = ?", topic);
}

export function pictureBytes(catalog: Catalog): number {
  catalog.requireComplete();
  return numberFrom(catalog, "SELECT total(picture_bytes) FROM items WHERE picture_bytes IS NOT NULL");
}

export function holdsMoreThan(catalog: Catalog, items: number): boolean {
  return catalog.row("SELECT 1 FROM items LIMIT 1 OFFSET ?", items) !== undefined;
}

export function postsByTime(catalog: Catalog, topic: number, { start, end }: Paging): number[] {
  return idsFrom(
    catalog,
    "SELECT post AS id FROM items WHERE topic = ? AND post > 0 AND listed ORDER BY +time, post LIMIT ? OFFSET ?",
    topic,
    end - start,
    start,
  );
}

/** Every post of a topic in the order of `postsByTime`, each with whether it is listed. */
export function allPostsByTime(catalog: Catalog, topic: number): [post: number, listed: number][] {
  return jsonRows(
    catalog,
    `SELECT json_group_array(json_array(post, listed)) FROM (
       SELECT post, listed FROM items WHERE topic = ? AND post > 0 AND standing != 'vacated' ORDER BY +time, post)`,
    topic,
  );
}

/** A post's position from 0 in the order of `postsByTime`. */
export function positionByTime(catalog: Catalog, { topic, post }: Item): number {
  return numberFrom(
    catalog,
    `SELECT count(*) FROM items WHERE topic = ?1 AND post > 0 AND listed
       AND (+time, post) < ((SELECT time FROM items WHERE topic = ?1 AND post = ?2), ?2)`,
    topic,
    post,
  );
}

/** An opening post is listed as part of its topic while the topic's own row meets `condition`. */
const apartFromTopic = (condition: string): string => `NOT (post = 1 AND EXISTS (
  SELECT 1 FROM items AS own JOIN topics ON id = own.topic
  WHERE own.topic = items.topic AND own.post = 0 AND opening AND ${condition}))`;

const WAITING = `FROM items INDEXED BY items_waiting
  WHERE waiting IS NOT NULL AND ${apartFromTopic("own.waiting IS NOT NULL")}`;

/** Held items and items with a held edit, oldest first. A limit of -1 is none. */
export function heldItems(catalog: Catalog, limit: number, offset: number): Item[] {
  catalog.requireComplete();
  return itemsFrom(
    catalog,
    `SELECT topic, post ${WAITING} ORDER BY waiting, topic, post LIMIT ? OFFSET ?`,
    limit,
    offset,
  );
}

export function countHeld(catalog: Catalog): number {
  catalog.requireComplete();
  return numberFrom(catalog, `SELECT count(*) ${WAITING}`);
}

/** Newest first, in any state. */
export function recentItems(catalog: Catalog, limit: number, offset: number): Item[] {
  catalog.requireComplete();
  return itemsFrom(
    catalog,
    `SELECT topic, post FROM items WHERE time >= 0 AND ${apartFromTopic("own.standing = items.standing")}
     ORDER BY time DESC, topic DESC, post DESC LIMIT ? OFFSET ?`,
    limit,
    offset,
  );
}

/** Finds an item by its `key_hash` or `source`. Of several, the newest. */
export function itemWithKey(catalog: Catalog, key: string): Item | undefined {
  const row = catalog.row<[number, number]>(
    "SELECT topic, post FROM items INDEXED BY items_by_key WHERE key = ? ORDER BY time DESC, post LIMIT 1",
    key,
  );
  return row && { topic: row[0], post: row[1] };
}
