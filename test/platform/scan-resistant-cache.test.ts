import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { createScanResistantCache } from "../../src/platform/scan-resistant-cache.js";

const keysOf = (prefix, count) => Array.from({ length: count }, (_, at) => prefix + at);

function cacheOfSixty() {
  const clock = { now: 0 };
  const cache = createScanResistantCache(60, () => clock.now);
  function use(keys) {
    for (const key of keys) if (!cache.get(key)) cache.set(key, key, 1);
  }
  return { clock, cache, use, cachedOf: (keys) => keys.filter(cache.peek) };
}

test("values that are in use outlast scans, also repeated ones", () => {
  const { use, cachedOf } = cacheOfSixty();
  const read = keysOf("read", 40);
  for (let round = 0; round < 3; round++) use([...read, ...read, ...keysOf("scan", 500)]);
  assert.deepEqual(cachedOf(read), read);
});

test("values that come into use take the place of a scan's, and of those that were used long ago", () => {
  const { clock, use, cachedOf } = cacheOfSixty();
  use(keysOf("scan", 500));
  for (const prefix of ["first", "second"]) {
    const read = keysOf(prefix, 45);
    for (let round = 0; round < (prefix === "first" ? 50 : 3); round++) use(read);
    use(keysOf(`${prefix} scan`, 500));
    assert.deepEqual(cachedOf(read), read);
    clock.now += 86_400_000;
  }
});

test("the cache holds only the latest value of a key, and never more than its size", () => {
  const step = fc.tuple(
    fc.constantFrom("get", "get", "set", "set", "set"),
    fc.nat(12),
    fc.integer({ min: 1, max: 70 }),
  );
  const property = fc.property(fc.array(step, { size: "large" }), (steps) => {
    const { cache, cachedOf } = cacheOfSixty();
    const latest = new Map();
    for (const [action, key, size] of steps) {
      cache[action](String(key), size, size);
      if (action === "set") latest.set(String(key), size);
      const cached = cachedOf(keysOf("", 13));
      for (const name of cached) assert.equal(cache.peek(name), latest.get(name));
      assert.ok(cached.reduce((sum, name) => sum + cache.peek(name), 0) <= 60);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
