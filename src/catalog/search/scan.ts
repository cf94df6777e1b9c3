// Reads the public matches of a query from the search table, newest first, as far back as a budget allows.
import { mapTerms, type Query } from "../../model/query.js";
import { jsonRows, type RowReader } from "../json-rows.js";
import { type Cost, estimateCost, rarestFirst, type Sample, type Scope, sampleOf } from "./cost.js";
import { matchExpression } from "./match-expression.js";
import { BLOCK_ROWS, inBlocks, inTopic, withTitleTags } from "./tags.js";

/** FTS5 looks at every block's tag for each row that it passes. */
const MAX_BLOCKS = 24;

export interface SearchFilter {
  topic: number | undefined;
  board: string | undefined;
}

export type MatchRow = [rowid: number, topic: number, post: number];

export interface ScanResult {
  rows: MatchRow[];
  /** The lowest rowid that was scanned, or 0 if the scan reached the oldest text. */
  endedAt: number;
  cost: number;
}

export interface SearchIndex {
  sample: Sample;
  /** Whether the budget pays for one block of rows, which is the least that a scan covers. */
  canAfford(query: Query, budget: number): boolean;
  /** Returns up to `limit` matches, with rowids below `before`. */
  scan(query: Query, before: number, limit: number, budget: number): ScanResult;
}

export function openSearchIndex(db: RowReader, within: SearchFilter): SearchIndex {
  const maxRowid = db.row<[number]>("SELECT rowid FROM search ORDER BY rowid DESC LIMIT 1")?.[0] ?? 0;
  const sample = sampleOf(db, maxRowid);
  const scope = scopeOf(db, within, maxRowid);

  function planOf(original: Query): Cost & { query: Query } {
    const query = rarestFirst(sample, mapTerms(original, withTitleTags));
    return { ...estimateCost(sample, query, scope), query: within.topic ? inTopic(query, within.topic) : query };
  }

  function canAfford(original: Query, budget: number): boolean {
    const { fixed, perRow } = planOf(original);
    return fixed + perRow * Math.min(maxRowid, BLOCK_ROWS) <= budget;
  }

  function scan(original: Query, below: number, limit: number, budget: number): ScanResult {
    const { query, fixed, perRow } = planOf(original);
    const before = Math.min(below, maxRowid + 1);
    const affordableRows = (budget - fixed) / perRow;
    // Whatever `before` says, FTS5 looks for its first match from the newest row on.
    const isBounded = affordableRows < maxRowid;
    const lastBlock = Math.floor((before - 1) / BLOCK_ROWS);
    const blocks = Math.min(MAX_BLOCKS, Math.max(1, Math.round(affordableRows / BLOCK_ROWS)));
    const firstBlock = isBounded ? Math.max(0, lastBlock + 1 - blocks) : 0;
    const rows = jsonRows<MatchRow>(
      db,
      `SELECT json_group_array(json_array(doc, topic, post)) FROM (
         SELECT doc, topic, post FROM search CROSS JOIN items ON doc = search.rowid CROSS JOIN topics ON id = topic
         WHERE search MATCH ?1 AND search.rowid < CAST(?2 AS INTEGER) AND topics.listed AND (?3 IS NULL OR board = ?3)
         ORDER BY search.rowid DESC LIMIT ?4)`,
      matchExpression(isBounded ? inBlocks(query, firstBlock, lastBlock) : query),
      before,
      within.board ?? null,
      limit + 1,
    );
    const endedAt = rows.length > limit ? (rows[limit - 1]?.[0] ?? 0) : firstBlock * BLOCK_ROWS;
    return { rows: rows.slice(0, limit), endedAt, cost: fixed + perRow * (before - endedAt) };
  }

  return { sample, canAfford, scan };
}

function scopeOf(db: RowReader, { topic, board }: SearchFilter, rows: number): Scope {
  const replies = topic && db.row<[number]>("SELECT replies FROM topics WHERE id = ?", topic)?.[0];
  // Rows have no tag for their board, since moving a topic would have to index all its posts again.
  return { share: replies === undefined ? 1 : Math.min(1, (replies + 1) / rows), readsEveryMatch: board !== undefined };
}
