// Removes erased words from FTS5's shadow table search_idx, which secure-delete leaves alone. The only public way
// is `optimize`, which rewrites the whole index.
// That table has a key for each leaf page: a prefix of the term that was first on the page when it was written.
// The format is described at the top of SQLite's fts5_index.c.
import type { Catalog } from "../catalog.js";

/** Every key and term of the main index begins with this. */
const MAIN_INDEX = "0";

/**
 * Replaces each key that is a prefix of one of `erased` by the first term that its page holds now. That term still
 * sorts after the previous page and before the next one, which is all that FTS5 requires of a key.
 */
export function eraseFromPageKeys(catalog: Catalog, erased: string[]): void {
  const keys = catalog.rows<[number, string, string | null]>(
    `WITH RECURSIVE segments (id) AS (
       SELECT min(segid) FROM search_idx
       UNION ALL SELECT (SELECT min(segid) FROM search_idx WHERE segid > id) FROM segments WHERE id IS NOT NULL
     ), words (word) AS MATERIALIZED (SELECT CAST('${MAIN_INDEX}' || value AS BLOB) FROM json_each(?))
     SELECT DISTINCT segid, hex(term), (SELECT hex(block) FROM search_data WHERE id = (segid << 37) + (pgno >> 1))
     FROM segments CROSS JOIN words CROSS JOIN search_idx
     WHERE segid = segments.id
       AND term = (SELECT max(term) FROM search_idx WHERE segid = segments.id AND term <= word)
       AND length(term) > 1 AND term = substr(word, 1, length(term))`,
    JSON.stringify(erased),
  );
  for (const [segment, key, page] of keys) {
    const first = firstTermOf(Buffer.from(page ?? "", "hex"));
    if (first) {
      catalog.run(
        "UPDATE search_idx SET term = unhex(?) WHERE segid = ? AND term = unhex(?)",
        first.toString("hex"),
        segment,
        key,
      );
    } else {
      // A merge under way has already moved this page's terms to another segment.
      catalog.run("DELETE FROM search_idx WHERE segid = ? AND term = unhex(?)", segment, key);
    }
  }
}

/** Bytes 2 and 3 of a leaf hold the offset of its footer, which begins with the offset of its first term. */
function firstTermOf(leaf: Buffer): Buffer | undefined {
  const footer = leaf.length > 4 ? leaf.readUInt16BE(2) : leaf.length;
  if (footer >= leaf.length) return undefined;
  const length = readVarint(leaf, readVarint(leaf, footer).value);
  return leaf.subarray(length.end, length.end + length.value);
}

function readVarint(bytes: Buffer, start: number): { value: number; end: number } {
  let value = 0;
  for (let at = start; ; at++) {
    const byte = bytes.readUInt8(at);
    value = value * 128 + (byte & 127);
    if (byte < 128) return { value, end: at + 1 };
  }
}
