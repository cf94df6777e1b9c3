// Finds a page of a stream. Each source has an index in the stream's order, so no page costs more in a larger forum.
import type { Cursor, StreamRange, StreamSource } from "../model/streams.js";
import type { SqlValue } from "../platform/sqlite.js";
import type { Setback } from "../store/clock.js";
import type { Catalog } from "./catalog.js";

function fromClauseOf(source: StreamSource): [from: string, ...values: SqlValue[]] {
  switch (source.kind) {
    case "forum":
      return ["items INDEXED BY items_recent WHERE listed_in IS NOT NULL"];
    case "board":
      return ["items INDEXED BY board_recent WHERE listed_in != '' AND listed_in = ?", source.board];
    case "topic":
      return ["items WHERE topic = ? AND post > 0", source.topic];
    case "posts":
      return [
        "items WHERE topic = ? AND post IN (SELECT value FROM json_each(?))",
        source.topic,
        JSON.stringify(source.posts),
      ];
    case "signed":
      return ["items INDEXED BY items_signed WHERE signature = ? AND listed_in IS NOT NULL", source.signature];
    case "answers":
      return ["answers INDEXED BY answers_recent WHERE signature = ?", source.signature];
  }
}

export function streamItems(
  catalog: Catalog,
  source: StreamSource,
  { since, before, isOldestFirst }: StreamRange,
  limit: number,
): Cursor[] {
  // One topic's rows are there once that topic has been read.
  if (!("topic" in source)) catalog.requireComplete();
  const [from, ...values] = fromClauseOf(source);
  const order = isOldestFirst ? "ASC" : "DESC";
  return catalog
    .rows<[number, number, number]>(
      `SELECT published, topic, post FROM ${from} AND published > ? AND (published, topic, post) < (?, ?, ?)
       ORDER BY published ${order}, topic ${order}, post ${order} LIMIT ?`,
      ...values,
      since ?? -1,
      ...(before ? [before.time, before.topic, before.post] : [Number.MAX_SAFE_INTEGER, 0, 0]),
      limit,
    )
    .map(([time, topic, post]) => ({ time, topic, post }));
}

/** A topic has a time of its own in the list, which counts even if none of its posts is public. */
const LISTED_TIMES = [
  "SELECT published AS since, time, topic, post FROM items INDEXED BY items_recent WHERE listed_in IS NOT NULL",
  `SELECT created AS since, time, topic, post FROM topics INDEXED BY topics_new
   CROSS JOIN items ON topic = id AND post = 0 WHERE topics.listed`,
];

/** The items that count as public from after `horizon`, and those that count from a setback but may be due. */
export function itemsWithDoubtfulTimes(catalog: Catalog, horizon: number, setbacks: Setback[]): Cursor[] {
  const rows = (where: string, ...values: number[]) =>
    LISTED_TIMES.flatMap((select) =>
      catalog.rows<[number, number, number]>(`SELECT since, topic, post FROM (${select}) WHERE ${where}`, ...values),
    );
  return [
    ...rows("since > ?", horizon),
    // Once the clock is past a setback, all are due: also one that is still ahead, by an earlier setback.
    ...setbacks.flatMap(({ at, until }) => rows("since = ? AND min(time, ?) <= ?", at, until, horizon)),
  ].map(([time, topic, post]) => ({ time, topic, post }));
}
