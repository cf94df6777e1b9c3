import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { withValues } from "../../src/config/edit.js";
import { defaultConfigFile, loadConfig } from "../../src/config/load.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);

test("a new value goes below its commented-out default, and a board's table to the end", () => {
  const board = { news: { description: "Ours", posting: undefined } };
  assert.equal(
    withValues(defaultConfigFile(), { title: "Club", board }),
    `${defaultConfigFile().replace('# title = "Engawa"\n', '$&title = "Club"\n')}\n[board.news]\ndescription = "Ours"\n`,
  );
  assert.equal(
    withValues('# title = "A"\ntitle = "B" # ours\nport=1', { title: "C" }),
    '# title = "A"\ntitle = "C" # ours\nport=1\n',
  );
});

const FILES = [
  "",
  "# keep, with no line end",
  defaultConfigFile(),
  `title = 'Old' # keep\n"port" = 0x50\nboards = [\n  "A",\n  'B',\n]\n\n# keep too\n\n[board.a]\n# title = "no"\nposting = "replies"\n`,
  `description = """\n# title = "no"\n[board]\n"""\nboard.a.posting = "replies" \n# keep\n\nport = 1`,
  `title = '''\nOld'''\nboard = { a = { description = 'x' } } # keep\n`,
  `port = 1 # keep\n[board]\na = { posting = "replies" }\n[board."日本"]\ndescription = "x"`,
];

test("any text can be written to any way of writing the file, and changes nothing else", () => {
  const pieces = ['"', "'", '"""', "'''", "\\", "\n", "\t", "\0", "\x7f", "\x1b", "#", "$&", " ", "é", "😀", "a"];
  const text = fc.array(fc.constantFrom(...pieces, '"\nport = 2\n', "[board]")).map((parts) => `x${parts.join("")}`);
  const details = fc.record({ description: text, posting: fc.constant("moderators") }, { requiredKeys: [] });
  const changes = fc.record(
    {
      title: text,
      description: text,
      members_only: fc.boolean(),
      boards: fc.shuffledSubarray(["A", "B", 'c = "C" #1', "日本"]),
      board: fc.dictionary(fc.constantFrom("a", "b", "日本", "off-topic", "constructor"), details),
    },
    { requiredKeys: [] },
  );
  fc.assert(
    fc.property(fc.constantFrom(...FILES), changes, (file, values) => {
      const written = withValues(file, values);
      assert.deepEqual(loadConfig(written, {}), { ...loadConfig(file, {}), ...JSON.parse(JSON.stringify(values)) });
      for (const [comment] of file.matchAll(/# keep.*|^# [A-Z].*/gm)) assert.ok(written.includes(comment), comment);
    }),
    { seed: 1, numRuns: 15 * RUNS },
  );
});
