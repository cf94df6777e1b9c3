// Finds the topics on a page of a list. SQLite walks an offset row by row, so for pages far from both ends the list's
// order is kept in memory, where a changed topic is moved to its new place.
import type { Paging, Sort } from "../model/pages.js";
import type { Catalog } from "./catalog.js";
import { jsonRows } from "./json-rows.js";
import { idsFrom } from "./queries.js";
import type { Indexer } from "./sync/indexer.js";

/** Walking this many rows takes a tenth of a millisecond. */
const MAX_OFFSET = 2000;
/** Past this, reading the order again is quicker than moving each topic. */
const MAX_CHANGED = 200;

const SORT_COLUMNS: Record<Sort, string[]> = { active: ["pinned", "bumped", "id"], new: ["created", "id"] };

export interface TopicList {
  /** Missing for all boards. */
  board: string | undefined;
  sort: Sort;
}

/** `?1` is the board. The test for an empty one lets SQLite use the boards' partial indexes. */
const conditionOf = ({ board }: TopicList): string =>
  board ? "listed AND board != '' AND board = ?1" : "listed AND ?1 IS NULL";

const orderOf = ({ sort }: TopicList, direction: "ASC" | "DESC"): string =>
  SORT_COLUMNS[sort].map((column) => `${column} ${direction}`).join();

/** Without a limit, the whole list from one query. */
export function topicIdsOf(catalog: Catalog, list: TopicList, limit = -1, offset = 0, fromEnd = false): number[] {
  const ids = idsFrom(
    catalog,
    `SELECT id FROM topics WHERE ${conditionOf(list)} ORDER BY ${orderOf(list, fromEnd ? "ASC" : "DESC")} LIMIT ?2 OFFSET ?3`,
    list.board ?? null,
    limit,
    offset,
  );
  return fromEnd ? ids.reverse() : ids;
}

/**
 * Those of `topics` that are in the list, in its order, each with the topic just above it.
 * Without the unary plus, SQLite would use only the first column of its index, and scan the list.
 */
function placesOf(catalog: Catalog, list: TopicList, topics: number[]): [id: number, above: number | null][] {
  const columns = SORT_COLUMNS[list.sort];
  return jsonRows(
    catalog,
    `SELECT json_group_array(json_array(id, above)) FROM (
       SELECT id, (SELECT id FROM topics WHERE ${conditionOf(list)} AND (${columns}) > (${columns.map((name) => `+moved.${name}`)})
                   ORDER BY ${orderOf(list, "ASC")} LIMIT 1) AS above
       FROM topics AS moved NOT INDEXED WHERE id IN (SELECT value FROM json_each(?2)) AND ${conditionOf(list)}
       ORDER BY ${orderOf(list, "DESC")})`,
    list.board ?? null,
    JSON.stringify(topics),
  );
}

export type TopicsOnPage = (list: TopicList, paging: Paging) => number[];

export function createTopicLists(catalog: Catalog, indexer: Indexer, maxOffset = MAX_OFFSET): TopicsOnPage {
  const orders = new Map<string, { ids: number[]; changed: Set<number> }>();
  indexer.onChange((change) => {
    for (const [name, { changed }] of orders)
      if (change === "everything" || changed.add(change).size > MAX_CHANGED) orders.delete(name);
  });

  function currentOrder(list: TopicList): number[] {
    const name = `${list.sort} ${list.board ?? ""}`;
    const order = orders.get(name) ?? { ids: topicIdsOf(catalog, list), changed: new Set<number>() };
    orders.set(name, order);
    const { ids, changed } = order;
    const places = changed.size > 0 ? placesOf(catalog, list, [...changed]) : [];
    for (const id of changed) {
      const at = ids.indexOf(id);
      if (at >= 0) ids.splice(at, 1);
    }
    for (const [id, above] of places) ids.splice(above === null ? 0 : ids.indexOf(above) + 1, 0, id);
    changed.clear();
    return ids;
  }

  return (list, { start, end, total }) => {
    const offset = Math.min(start, total - end);
    if (offset > maxOffset) return currentOrder(list).slice(start, end);
    return topicIdsOf(catalog, list, end - start, offset, offset < start);
  };
}
