import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { formatItem, padId, parseId, parseItem, parsePaddedId, parseReference } from "../../src/model/ids.js";
import { threadOf } from "../../src/model/thread.js";

const SEEDED = { seed: 20_261_220, numRuns: 300 };
const id = fc.integer({ min: 1, max: 10 ** 14 });

test("an id is read back as it was written, past 99999 too", () => {
  assert.deepEqual([1, 99_999, 100_000].map(padId), ["00001", "99999", "100000"]);
  fc.assert(
    fc.property(id, id, (topic, post) => {
      assert.equal(parsePaddedId(padId(topic)), topic);
      assert.equal(parsePaddedId(`0${padId(topic)}`), undefined);
      assert.equal(parseReference(` #${padId(post)} `), post);
      assert.deepEqual(parseItem(formatItem({ topic, post })), { topic, post });
    }),
    SEEDED,
  );
});

test("only whole numbers above zero are ids", () => {
  for (const text of ["", "0", "-1", "1e3", "0x10", "1.0", "1 ", "../1", "9".repeat(30)])
    assert.equal(parseId(text), undefined, text);
});

const outlineOf = (posts) => ({
  ids: posts.map((_, at) => at + 1),
  parents: posts.map(([parent]) => parent),
  listed: posts.map(([, listed]) => Number(listed)),
});

test("thread order is that of a plain recursive walk, however it is paged", () => {
  const posts = fc
    .array(fc.tuple(fc.nat(), fc.boolean()), { maxLength: 60 })
    .map((all) => all.map(([pick, listed], at) => [pick % (at + 1), listed]));
  fc.assert(
    fc.property(posts, fc.integer({ min: 1, max: 9 }), (all, perPage) => {
      const walk = (parent, depth) =>
        all.flatMap(([above, listed], at) => {
          const answered = all.some(([other, shown]) => other === at + 1 && shown);
          return above === parent
            ? [...(listed || answered ? [{ id: at + 1, depth, gap: !listed }] : []), ...walk(at + 1, depth + 1)]
            : [];
        });
      const thread = threadOf(outlineOf(all));
      const paged = [];
      for (let start = 0; start < thread.size; start += perPage) paged.push(...thread.rows(start, start + perPage));
      assert.deepEqual(paged, walk(0, 0));
      for (const [position, row] of paged.filter(({ gap }) => !gap).entries())
        assert.equal(thread.positionOf(row.id), position);
    }),
    SEEDED,
  );
});

test("every listed post appears once, even with circles and missing parents", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(25), fc.boolean()), { maxLength: 20 }), (all) => {
      const thread = threadOf(outlineOf(all));
      const shown = thread.rows(0, thread.size).flatMap((row) => (row.gap ? [] : [row.id]));
      assert.deepEqual(
        shown.toSorted((a, b) => a - b),
        all.flatMap(([, listed], at) => (listed ? [at + 1] : [])),
      );
    }),
    SEEDED,
  );
});
