// ENGAWA_TEST_RUNS=100 is the long mode.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { Failure } from "../../src/platform/errors.js";
import { removeTree } from "../../src/platform/files.js";
import { layoutOf } from "../../src/store/layout.js";
import { backUp } from "../../src/transfer/backup.js";
import { restore } from "../../src/transfer/restore.js";
import { filesIn, tempFolder, topicFiles, writeFiles } from "../support/folders.js";
import { entriesFor, rawZip } from "../support/zips.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);
const FORUM = { "forum.json": { format: 1 }, ...topicFiles(1, "Archived", ["a ".repeat(200)]) };
const LIVE = { ".gitignore": "*", ...topicFiles(1, "Live"), ...topicFiles(2, "Live") };
const PLACES = `forum.json config.toml about.md .gitignore topics topics/00001 topics/00002 topics/00002/topic.json
  topics/00002/00001.json topics/7 templates templates/posts.njk templates/strings/en.json static moderation
  moderation/rules.txt moderation/bans.jsonl private private/secret private/scratch private/change.lock`.split(/\s+/);
const PARTS = ["..", ".", "", "a", "a\\b", "..\\a", "c:", "\n", "é", "topics", "forum.json", "00001", "x".repeat(255)];

const rarely = (usual, odd) => fc.oneof({ arbitrary: fc.constant(usual), weight: 15 }, { arbitrary: odd, weight: 1 });
const path = fc
  .tuple(fc.constantFrom(...PLACES), fc.oneof(fc.constant([]), fc.array(fc.constantFrom(...PARTS), { maxLength: 2 })))
  .map((parts) => parts.flat().join("/"));
const content = fc.oneof(
  fc.constantFrom(
    "",
    "{",
    "null",
    '{"format":2}',
    '{"timestamp":1,"title":"","content":""}',
    "{{ a b }}",
    "0".repeat(1e5),
  ),
  fc.uint8Array({ maxLength: 20 }).map((bytes) => Buffer.from(bytes)),
);
const number = fc.constantFrom(0, 1, 30, 2 ** 16, 2 ** 31, 2 ** 32 - 1);
const entry = fc.record({
  name: fc
    .tuple(
      rarely("forum/", fc.constantFrom("", "/", "./", "other/", "forum/forum/")),
      path,
      rarely("", fc.constantFrom("\0", "\x81")),
    )
    .map((parts) => Buffer.from(parts.join(""), "latin1")),
  content,
  mode: fc.constantFrom(0, 0o100644, 0o100000, 0o104777, 0o40555, 0o40001, 0o10644),
  system: fc.constantFrom(0, 3),
  method: rarely(8, fc.constantFrom(0, 9, 99)),
  flags: rarely(0, fc.constantFrom(1, 8, 0x800)),
  extra: rarely(
    undefined,
    fc.constantFrom("0100", "01000000", "7570060001000000002f").map((hex) => Buffer.from(hex, "hex")),
  ),
  ...Object.fromEntries(["size", "packed", "offset"].map((field) => [field, rarely(undefined, number)])),
});
const flips = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
const archive = fc
  .tuple(
    fc.array(entry, { maxLength: 3 }),
    fc.boolean(),
    fc.oneof(fc.constant([]), fc.constant([]), flips),
    rarely(undefined, fc.nat(900)),
  )
  .map(([entries, hasFormat, changes, length]) => {
    const bytes = rawZip([...entriesFor(FORUM).slice(hasFormat ? 0 : 1), ...entries]);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    return bytes.subarray(0, length);
  });

function emptied(home) {
  for (const name of fs.readdirSync(home)) removeTree(`${home}/${name}`);
  return layoutOf(`${home}/forum`);
}

test("any archive is restored within bounds, or refused with the forum untouched", async (t) => {
  const home = tempFolder(t);
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(archive, fc.constantFrom([], [], [1], [2]), async (bytes, topics) => {
      const layout = emptied(home);
      writeFiles(layout.root, LIVE);
      writeFiles(home, { "b.zip": bytes });
      const before = filesIn(home);
      const result = await restore(layout, `${home}/b.zip`, { topics, force: true, now: 0 }).catch((error) => {
        if (!(error instanceof Failure)) throw error;
      });
      outcomes.add(result?.isWhole);
      const after = filesIn(home);
      if (!result) return assert.deepEqual(after, before);
      for (const name of fs.readdirSync(home)) assert.match(name, /^(b\.zip|forum|forum\.replaced-\w+)$/);
      assert.equal(Object.values(after).filter((text) => text.includes('"title":"Live"')).length, 2);
      assert.ok(Object.values(after).join("").length < 1100 * bytes.length);
      for (const name of Object.keys(after)) assert.equal(fs.lstatSync(`${home}/${name}`).mode & 0o7111, 0, name);
    }),
    { seed: 25, numRuns: 50 * RUNS },
  );
  assert.equal(outcomes.size, 3, "whole restores, single topics and refusals were all reached");
});

test("whatever a folder holds, its backup restores to the same files", async (t) => {
  const home = tempFolder(t);
  const name = path.filter((text) => !/\/\.{0,2}(\/|$)|^private\/(scratch|change\.lock)/.test(text));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(name, content), { maxLength: 4 }), async (files) => {
      const layout = emptied(home);
      fs.mkdirSync(layout.root);
      for (const [file, bytes] of [...files, ...Object.entries(FORUM)]) {
        const isTaken = Object.keys(filesIn(layout.root)).some((old) => `${file}/`.startsWith(`${old}/`));
        if (!isTaken && !fs.existsSync(`${layout.root}/${file}`)) writeFiles(layout.root, { [file]: bytes });
      }
      const original = filesIn(layout.root);
      // The command refuses a newer format before it writes anything.
      fc.pre(original["forum.json"] !== '{"format":2}');
      await backUp(layout, `${home}/b.zip`, { topics: [], keep: undefined, now: 0 });
      await restore(layoutOf(`${home}/copy`), `${home}/b.zip`, { topics: [], force: false, now: 0 });
      const copy = filesIn(`${home}/copy`);
      assert.deepEqual({ ...copy, ...original }, copy);
    }),
    { seed: 26, numRuns: 10 * RUNS },
  );
});
