import assert from "node:assert/strict";
import { test } from "node:test";
import { createRateLimit } from "../../src/guards/rate-limit.js";

test("a refund takes back its own use, and not a later one", () => {
  let now = 0;
  const limit = createRateLimit(1, () => now);
  const refund = limit.count("network");
  now = 20_000;
  limit.count("network");
  refund();
  assert.equal(limit.secondsToWait("network"), 60);
});
