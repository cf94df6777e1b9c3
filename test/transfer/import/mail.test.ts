import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { test } from "node:test";
import { createEmailMasker } from "../../../src/transfer/import/mail/mask.js";
import { parseSender } from "../../../src/transfer/import/mail/sender.js";
import { filesHolding, topicFiles, writeFiles } from "../../support/folders.js";
import { placeForum } from "../../support/forum.js";
import { mail, replyTo, topicsIn } from "../../support/imports.js";

async function imported(t, mails, ...flags) {
  const place = placeForum(t);
  writeFiles(place.home, { mbox: Buffer.from(mails.join(""), "latin1") });
  return { ...place, report: await place.cli("import", "mbox", ...flags), topics: topicsIn(place.folder) };
}

test("a sender's name is found however the archive obscures the address, and is never a host", () => {
  const names = {
    "ana em example.org (Ana Campos)": "Ana Campos",
    "rui em example.org (=?ISO-8859-1?Q?Ru=ED_Le=E3o?=)": "Ruí Leão",
    "m@ry@@tone @end|ng |rom ex@mp|e@org (Mary Stone)": "Mary Stone",
    "t|m @ending from ex@mple@org (Hill, Tim (Lab))": "Hill, Tim (Lab)",
    "taro @ example.jp (Taro Niwa)": "Taro Niwa",
    "ivan на example.ru (Ivan Sad)": "Ivan Sad",
    "eva op example.nl (eva op example.nl)": "eva",
    "eva op example.nl": "eva",
    "eva at example.nl (eva@example.nl)": "eva",
    "m@ry @end|ng |rom ex@mp|e@org (m@ry m@iii@g oii ex@mpie@org)": "",
    "bob @end|ng |rom ex@mp|e@org (bob m@iii@g oii ex@mpie@org)": "bob",
    "\"'Ann Field' via Garden\" <garden@groups.example>": "Ann Field",
    "garden at example.org (Ann Field via Garden)": "Ann Field",
    '"Field, Ann (Lab)" <ann at example.org>': "Field, Ann (Lab)",
    "ann at example.org (Ann <the gardener>)": "Ann <the gardener>",
    "example.org <ann@example.org>": "ann",
    "=?utf-8?q?Zo=C3=AB?= at example.org (=?utf-8?q?Zo=C3=AB?= at example.org)": "Zoë",
    "Maria Via <m@example.org>": "Maria Via",
    "ann at myhost (Ann)": "Ann",
    "ann en example.org (ann en gmail.com)": "ann",
    '"ann at Example.Org" <l@x.org>': "ann",
    "ann%host.example.org@relay.org": "ann",
    "Dr. A. B.Smith": "Dr. A. B.Smith",
    "root (Cron Daemon)": "Cron Daemon",
  };
  assert.deepEqual(
    Object.keys(names).map((from) => parseSender(from).name),
    Object.values(names),
  );
});

test("addresses in the text are masked, and prose, code and links are not", async (t) => {
  const masked = {
    "Write to ann.field+x@mail.example.org.": "Write to ann.field+x@….",
    "write to ann.field at example.org now": "write to ann.field@… now",
    "Ann <ann at example.org> wrote:": "Ann <ann@…> wrote:",
    "ask cy en example.es about it": "ask cy@… about it",
    "or ann.field at example.org, or ann(at)example.org": "or ann.field@…, or ann@…",
    "連絡はtaro@example.co.jpまで": "連絡はtaro@…まで",
    "ann@firma.berlin, ivan@пример.рф, ann@example.org(Ann)": "ann@…, ivan@…, ann@…(Ann)",
    "Yours,\nann at example.org": "Yours,\nann@…",
    "https://a.example/?d=1%7Cann%40usf.edu%7C2": "https://a.example/?d=1%7Cann%40x%7C2",
    "<b@b @end|ng |rom ex@mp|e@org>": "<b@b@…>",
  };
  const kept = [
    "Look at example.org for more",
    "x@data.frame",
    "Error en configure.in",
    "crash at example.org",
    "a\ncrash at setup.py",
    "a\nmehr bei example.de",
    "po/sr@latin.po",
    "git@example.org:beans.git",
    "https://lore.example/1@example.org/",
    "icon@2x.png",
  ];
  const mask = (text) => createEmailMasker(new Set(["cy en example.es"]))(text).text;
  assert.deepEqual([...Object.keys(masked), ...kept].map(mask), [...Object.values(masked), ...kept]);

  const mails = [mail("a", 1, { Subject: "For bob@lists.example" }, "Ask ann at lists.example first")];
  assert.deepEqual(filesHolding((await imported(t, mails)).folder, "lists.example"), []);
  const [{ title, posts }] = (await imported(t, mails, "--keep-addresses")).topics;
  assert.deepEqual([title, posts[0].content], ["For bob@lists.example", "Ask ann at lists.example first"]);
});

test("mails without a parent share a topic by their subject within days, but never by an empty one", async (t) => {
  const empty = { Subject: undefined };
  const mails = [
    mail("a", 1),
    mail("b", 3),
    mail("c", 9),
    mail("d", 40),
    mail("e", 90, { Subject: "Re: Beans" }),
    mail("f", 91, empty),
    mail("g", 91, replyTo("gone", empty)),
    mail("h", 92, replyTo("gone", { Subject: "Other" })),
  ];
  const { topics, report } = await imported(t, mails);
  assert.deepEqual(
    topics.map(({ posts }) => posts.map(({ content }) => content.at(-1)).join("")),
    ["abc", "de", "f", "gh"],
  );
  assert.match(report, /Guessed 3: .*same subject/);
});

test("a subject is kept where it changes", async (t) => {
  const { topics } = await imported(t, [
    mail("a", 1, { Subject: "[PATCH 0/2] Watering" }),
    mail("b", 2, replyTo("a", { Subject: "[PATCH 1/2] pump: stop" })),
    mail("c", 3, replyTo("b", { Subject: "Re: [PATCH 1/2] pump:\n stop" })),
    mail("d", 4, replyTo("a", { Subject: "RE: [PATCH 0/2] watering" })),
    mail("e", 5, replyTo("a", { Subject: "Shed keys (was: Watering)" })),
  ]);
  assert.deepEqual(
    topics[0].posts.map(({ subject }) => subject),
    [undefined, "[PATCH 1/2] pump: stop", undefined, undefined, "Shed keys (was: Watering)"],
  );
});

test("ISO-2022-JP is recognised; another undeclared encoding is counted as a guess, or named by a flag", async (t) => {
  const eucJp = Buffer.from("b8deb7eea4cbbcefa4f2a4dea4ada4dea4b9a1a3", "hex");
  const jis = `\x1b$B${Buffer.from(eucJp.map((byte) => byte & 0x7f))}\x1b(B`;
  const mails = [
    mail("a", 1, { Subject: jis }, jis),
    mail("b", 2, replyTo("a"), `${eucJp.toString("latin1")}\n> charset=koi8-r`),
    mail("c", 3, replyTo("a", { "Content-Transfer-Encoding": "base64" }), eucJp.toString("base64")),
  ];
  assert.match((await imported(t, mails)).report, /Guessed 2: .*--encoding/);
  const { topics, report } = await imported(t, mails, "--encoding", "euc-jp");
  assert.deepEqual(
    [topics[0].title, ...topics[0].posts.map(({ content }) => content.split("\n")[0])],
    Array(4).fill("五月に種をまきます。"),
  );
  assert.doesNotMatch(report, /Guessed/);
  assert.match((await placeForum(t).tryCli(["import", "x", "--encoding", "klingon"])).err, /name of an encoding/);
});

test("two lists' mails of one subject stay apart, and a patch keeps its tag", async (t) => {
  const subjects = ["[users] Meeting", "[dev] Meeting", "[GIT PULL] fixes", "[v2,1/3] pump"];
  const { topics } = await imported(
    t,
    subjects.map((Subject, at) => mail(at, 1, { Subject })),
  );
  assert.deepEqual(
    topics.map(({ title }) => title),
    ["Meeting", "Meeting", ...subjects.slice(2)],
  );
});

test("a subject joins a topic of an earlier import only on the same board", async (t) => {
  const place = placeForum(t, { settings: { boards: "Users, Developers" } });
  for (const [day, board] of ["Users", "Developers", "Users"].entries())
    await place.tryCli(["import", "-", "--board", board], { input: mail(day, day + 1) });
  assert.deepEqual(
    topicsIn(place.folder).map(({ board, posts }) => [board, posts.length]),
    [
      ["users", 2],
      ["developers", 1],
    ],
  );
});

test("two mails that answer each other make no circle, though they come in separate imports", async (t) => {
  const place = await imported(t, [mail("top", 1), mail("a", 2, replyTo("b"))]);
  await place.tryCli(["import", "-"], { input: mail("b", 3, replyTo("a")) });
  assert.deepEqual(
    topicsIn(place.folder)[0].posts.map(({ parent }) => parent),
    [0, 0, 2],
  );
});

test("a mail in two copies of an archive is one, though one copy obscures the addresses in it", async (t) => {
  const place = placeForum(t);
  writeFiles(place.home, { raw: mail("a", 1, {}, "Ask bob@x.example"), web: mail("a", 1, {}, "Ask bob at x.example") });
  assert.match(await place.cli("import", "raw", "web"), /1 post;.*Skipped 1: repeated/s);
});

test("a mail without a Message-ID is known again, in another encoding and in a forum that holds it as plain text", async (t) => {
  const headers = { "Message-ID": undefined, Date: "2 Jan 2023 10:00:00 +0000" };
  const place = await imported(t, [mail("a", 1, headers, "\xb8\xde")]);
  assert.match(await place.cli("import", "mbox", "--encoding", "euc-jp"), /0 posts/);

  const id = hash("sha1", "ann at lists.example (Ann)\n2 Jan 2023 10:00:00 +0000\nBeans\nold");
  const old = { timestamp: 1_672_653_600, source: hash("sha256", `mail ${id}`, "base64url").slice(0, 22) };
  const released = placeForum(t, {
    files: topicFiles(1, { title: "Beans", ...old }, [{ content: "old", markup: "plain", ...old }]),
  });
  assert.match((await released.tryCli(["import", "-"], { input: mail("a", 1, headers, "old") })).out, /0 posts/);
});
