// Finds the topics on a page of a list.
import type { Paging, Sort } from "../model/pages.js";
import type { Catalog } from "./catalog.js";
import { idsFrom } from "./queries.js";

const SORT_COLUMNS: Record<Sort, string[]> = { active: ["pinned", "bumped", "id"], new: ["created", "id"] };

export interface TopicList {
  /** Missing for all boards. */
  board: string | undefined;
  sort: Sort;
  onlyUnsolved?: boolean;
}

/** `?1` is the board. Each list has a partial index, and the test for an empty board lets SQLite use the boards'. */
function sourceOf({ board, sort, onlyUnsolved }: TopicList): string {
  const inBoard = board ? "board != '' AND board = ?1" : "?1 IS NULL";
  if (!onlyUnsolved) return `topics WHERE listed AND ${inBoard}`;
  return `topics INDEXED BY unsolved_${board ? "board_" : ""}${sort} WHERE listed AND NOT solved AND ${inBoard}`;
}

const orderOf = ({ sort }: TopicList, direction: "ASC" | "DESC"): string =>
  SORT_COLUMNS[sort].map((column) => `${column} ${direction}`).join();

/** Without a limit, the whole list from one query. */
export function topicIdsOf(catalog: Catalog, list: TopicList, limit = -1, offset = 0, fromEnd = false): number[] {
  catalog.requireComplete();
  const ids = idsFrom(
    catalog,
    `SELECT id FROM ${sourceOf(list)} ORDER BY ${orderOf(list, fromEnd ? "ASC" : "DESC")} LIMIT ?2 OFFSET ?3`,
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
