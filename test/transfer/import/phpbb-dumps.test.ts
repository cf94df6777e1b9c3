import assert from "node:assert/strict";
import { test } from "node:test";
import { phpbb } from "../../../src/transfer/import/phpbb/format.js";
import { openScratch } from "../../../src/transfer/import/scratch.js";
import { forum, phpbbDump, post, siteTables, topic } from "../../support/phpbb.js";

const TEXT = 'It\'s "é"; (a),(b) -- c /* d \\\nend\\';
const tablesOf = (text = TEXT, config = {}, time = 0) => ({
  ...siteTables([1], config),
  acl_users: [{ user_id: 2, auth_role_id: 5 }],
  forums: [forum(1, "Garden")],
  posts: [post(2, 5, "wait", { post_visibility: 0, post_time: 1_600_000_000 + time }), post(1, 5, text)],
  topics: [topic(5, 1, text, { topic_status: 1 })],
});

async function read(sql, { chunkSize = 2 ** 16, ...options } = {}) {
  const bytes = Buffer.from(sql);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const [scratch, messages, warnings] = [openScratch(), [], []];
  try {
    assert.ok(phpbb.matches(new TextDecoder().decode(bytes.subarray(0, 16_384))));
    const reader = await phpbb.load({ scratch, skip() {}, warn: (text) => warnings.push(text), ...options });
    const reading = reader.read({ file: { name: "a.sql" }, chunks: chunks() });
    for (let next = await reading.next(); ; next = await reading.next()) {
      if (next.done) return { messages, warnings, description: next.value };
      messages.push(next.value);
    }
  } finally {
    scratch.close();
  }
}

const summary = ({ messages }) =>
  messages.map(({ kind, title, author, holdReason, locked }) => [kind, title, author, Boolean(holdReason), locked]);
const titles = ({ messages }) => messages.filter(({ kind }) => kind === "topic").map(({ title }) => title);

test("every way of dumping a phpBB is read alike", async () => {
  const dump = (options?) => phpbbDump(tablesOf(), options);
  const hex = (text) => Buffer.from(text).toString("hex");
  const doubled = (text) => `'${text.replaceAll("'", "''")}'`;
  const copies = dump({ names: "insert", string: (text) => `<${hex(text)}>` }).replace(
    /INSERT INTO (.*?) VALUES \((.*)\);/g,
    (_, head, rows) =>
      `COPY ${head} FROM stdin;\n${rows.replaceAll("),(", "\n").replaceAll(",", "\t")}\n\\.`.replace(
        /<(\w*)>/g,
        (_, digits) => Buffer.from(digits, "hex").toString().replaceAll("\\", "\\\\").replaceAll("\n", "\\n"),
      ),
  );
  const dumps = {
    plain: dump(),
    "3.0": dump({ is30: true }),
    "no names": dump({ names: "none", prefix: "" }),
    "3.0 without names": dump({ names: "none", is30: true }),
    "other order": phpbbDump(Object.fromEntries(Object.entries(tablesOf()).reverse()), {
      names: "insert",
      prefix: "my_posts",
    }),
    hex: dump({ string: (text) => (text ? `0x${hex(text)}` : "''") }).replaceAll("INSERT", "REPLACE"),
    unhex: dump({ string: (text) => `UNHEX('${hex(text)}')` }).replaceAll("INSERT", "insert ignore"),
    binary: dump({ string: (text) => `_binary ${doubled(text.replaceAll("\\", "\\\\"))}` }),
    latin1: Buffer.from(dump(), "latin1"),
    SQLite: `--\n-- phpBB Backup Script\n${dump({ string: (text) => text.split(/(\n)/).map(doubled).join("||") })}`,
    PostgreSQL: `--\n-- phpBB Backup Script\n${copies}`,
    cluttered: `\ufeff# it's\r\n/*!40101 SET a='; */;\nUSE \`db\`;\n${dump().replace(/(?<=\d)\),\(/g, "), -- it's\n(")}
CREATE TABLE wp_posts (ID int, post_content text);\nINSERT INTO wp_posts VALUES (1,'a;''\\\\');
DELIMITER $$\nCREATE PROCEDURE p() BEGIN SELECT 1; INSERT INTO phpbb_topics VALUES (5,1); END$$\nDELIMITER ;\n`,
  };
  for (const [name, sql] of Object.entries(dumps))
    assert.deepEqual(
      summary(await read(sql, { chunkSize: name === "cluttered" ? 3 : 4000 })),
      [
        ["board", "Garden", "", false, false],
        ["topic", TEXT, "Ann & Co", false, true],
        ["comment", "", "Ann & Co", true, undefined],
      ],
      name,
    );
});

test("a phpBB dump that is cut short or lacks something says so, and publishes nothing by a guess", async () => {
  const whole = phpbbDump(tablesOf());
  for (const cut of [2, 3, 150, whole.length - whole.indexOf("wait")])
    await assert.rejects(read(whole.slice(0, -cut)), /truncated/);
  assert.match((await read(`-- MySQL dump 10.13\n${whole}`)).warnings[0], /may be truncated/);
  assert.deepEqual((await read(`-- MySQL dump 10.13\n${whole}-- Dump completed\n`)).warnings, []);
  assert.match((await read(phpbbDump({ ...tablesOf(), acl_users: [] }))).warnings[0], /no phpbb_acl_users/);
  for (const tables of [{ ...tablesOf(), config: [] }, tablesOf(TEXT, { server_name: "localhost" })])
    assert.match((await read(phpbbDump(tables))).warnings[0], /--site/);
  await assert.rejects(read(phpbbDump({ ...tablesOf(), topics: [] })), /no rows of phpbb_topics/);
  const modded = { names: "none", is30: true, extra: { posts: ["a", "b", "c"] } };
  await assert.rejects(read(phpbbDump(tablesOf(), modded)), /columns of phpbb_posts.*--complete-insert/);
  assert.match(
    (await read("CREATE TABLE posts (id int);INSERT INTO posts VALUES (1")).description,
    /without .*phpBB 3/,
  );

  for (const table of ["acl_groups", "acl_options", "acl_roles_data", "user_group", "forums"]) {
    const { messages, warnings } = await read(phpbbDump({ ...tablesOf(), [table]: [] }));
    assert.ok(messages.find(({ kind }) => kind === "topic").holdReason, table);
    assert.match(warnings[0], /all of it is held/);
  }
});

test("a value of any size in a table that is not read is passed over", async () => {
  const blob = `INSERT INTO blobs VALUES ('\\'${"a".repeat(65 * 2 ** 20)};');\n`;
  assert.deepEqual(titles(await read(blob + phpbbDump(tablesOf("one")))), ["one"]);
});

test("a part for members holds its post however it is stored, and is in no board's description", async () => {
  for (const text of [
    "[hide]a[/hide]",
    '<r><HIDE x="1">a</HIDE></r>',
    `${"[u:u1d]".repeat(50)}[hide:u1d]a[/hide:u1d]`,
  ]) {
    const forums = [forum(1, "Garden", { forum_desc: text })];
    const [board, opening] = (await read(phpbbDump({ ...tablesOf(text), forums }))).messages;
    assert.deepEqual([board.content, opening.holdReason], ["", "a part of it was for members only"]);
  }
});

test("the posts of two phpBBs have different ids, also without their config tables", async () => {
  const dumpOf = (time) =>
    phpbbDump({ ...tablesOf(), config: [], users: [{ user_id: 1, user_regdate: time }] }, { names: "none" });
  const [one, other] = [await read(dumpOf(1)), await read(dumpOf(2))];
  assert.notEqual(one.messages[1].id, other.messages[1].id);
});

test("two phpBBs in one dump stay apart, and an older copy of one is left out", async () => {
  const first = phpbbDump(tablesOf("one", {}, 9));
  const other = tablesOf("two", { board_startdate: "7", server_name: "two.example" });
  for (const both of [
    first + phpbbDump(other, { prefix: "b_" }),
    `USE a;${first}USE b;${phpbbDump(other)}`,
    first + phpbbDump(other),
  ]) {
    const all = await read(both);
    assert.deepEqual(titles(all), ["one", "two"]);
    assert.equal(new Set(all.messages.map(({ id }) => id)).size, 6);
    assert.deepEqual(titles(await read(both, { site: "https://two.example/forum" })), ["two"]);
  }
  const withCopy = await read(phpbbDump(tablesOf("stale"), { prefix: "old_" }) + first);
  assert.deepEqual(titles(withCopy), ["one"]);
  assert.match(withCopy.warnings[0], /old_\*/);
});
