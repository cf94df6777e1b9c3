// Finds the topics on a page of a list.
import type { Paging, Sort } from "../model/pages.js";
import type { Catalog } from "./catalog.js";
import { idsFrom } from "./queries.js";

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
  catalog.requireComplete();
  const ids = idsFrom(
    catalog,
    `SELECT id FROM topics WHERE ${conditionOf(list)} ORDER BY ${orderOf(list, fromEnd ? "ASC" : "DESC")} LIMIT ?2 OFFSET ?3`,
    list.board ?? null,
    limit,
    offset,
  );
  return fromEnd ? ids.reverse() : ids;
}

/** SQLite walks an offset row by row, so it starts from the nearer end of the list. */
export function topicsOnPage(catalog: Catalog, list: TopicList, { start, end, total }: Paging): number[] {
  const offset = Math.min(start, total - end);
  return topicIdsOf(catalog, list, end - start, offset, offset < start);
}
