import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { inRange, networkOf, parseIpAddress, parseIpRange } from "../../src/model/ip-addresses.js";
import { countCharacters, excerpt } from "../../src/model/text.js";

test("counting in chunks agrees with segmenting the whole text", () => {
  const piece = fc.constantFrom(
    "a",
    "word 1",
    "\u0600",
    "é",
    "e\u0301",
    "👩‍🔬",
    "🇯🇵",
    "🇩",
    "한",
    "\n",
    "\u200d",
    "👨‍👩‍👧‍👦",
  );
  fc.assert(
    fc.property(fc.array(piece, { minLength: 100, maxLength: 400 }), (pieces) => {
      assert.equal(countCharacters(pieces.join("")), [...new Intl.Segmenter().segment(pieces.join(""))].length);
    }),
    { seed: 7, numRuns: 60 },
  );
});

test("an excerpt never splits a character", () => {
  assert.equal(excerpt("👩‍🔬".repeat(9), 3), "👩‍🔬👩‍🔬…");
  assert.equal(excerpt("👩‍🔬👩‍🔬", 3), "👩‍🔬👩‍🔬");
});

test("an IPv4 address is the same in IPv6 clothing, and an IPv6 visitor is a /64", () => {
  assert.equal(networkOf(parseIpAddress("::ffff:192.0.2.7")), "192.0.2.7");
  assert.equal(networkOf(parseIpAddress("2001:DB8:0:1:ffff::9")), "2001:db8:0:1::/64");
  assert.ok(inRange(parseIpAddress("192.0.2.7"), parseIpRange("::ffff:192.0.2.0/120")));
  assert.ok(!inRange(parseIpAddress("2001:db8::1"), parseIpRange("0.0.0.0/0")));
  for (const bad of ["621", "192.0.2", "192.0.2.0/33", "example.org"]) assert.equal(parseIpRange(bad), undefined);
});
