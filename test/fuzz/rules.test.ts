// ENGAWA_TEST_RUNS=100 is the long mode.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { brokenRules, parseRules } from "../../src/guards/rules.js";
import { textEvidenceOf } from "../../src/render/evidence.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);
const VALUES = [
  " ",
  "\t",
  "#",
  " # ",
  "*.",
  ".",
  "-",
  "xn--",
  "a.example",
  "é",
  "\u0301",
  "\u202e",
  "\0",
  "5",
  "-1",
  "http://",
  "[",
  "ß",
  "。",
];
const value = fc
  .array(
    fc.tuple(
      fc.oneof(fc.constantFrom(...VALUES), fc.string({ unit: "binary", maxLength: 2 })),
      fc.constantFrom(1, 1, 1, 2, 300),
    ),
    { maxLength: 6 },
  )
  .map((parts) => parts.map(([text, times]) => text.repeat(times)).join(""));
const start = fc.tuple(
  fc.constantFrom("hold", "REFUSE", "", "#"),
  fc.constantFrom("word", "phrase", "domain", "links", "repeats", "markup", "seconds", "x"),
);
const line = fc.tuple(start, value).map(([words, rest]) => `${words.join(" ")} ${rest}`);

test("each line of any rules file is a rule, a comment or a named bad line, and any text can be held against them", () => {
  fc.assert(
    fc.property(fc.array(line, { maxLength: 8 }), value, fc.array(value, { maxLength: 3 }), (lines, text, links) => {
      const file = lines.join("\n");
      const { rules, badLines } = parseRules(file);
      const written = file.split("\n").filter((one) => /^[^#]/.test(one.trim())).length;
      const defaults = rules.length + badLines.length - written;
      assert.ok(defaults >= 0 && defaults <= 3);
      assert.ok(JSON.stringify(rules).length < 400 + 40 * file.length);
      const shown = textEvidenceOf({ title: "", author: "", content: text, markup: "markdown" });
      for (const rule of brokenRules(rules, { ...shown, links: () => links, copies: 1, seconds: () => 1 }))
        assert.ok(rules.includes(rule));
    }),
    { seed: 24, numRuns: 500 * RUNS },
  );
});
