import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { texts } from "../../support/client.js";
import { press, startDesk } from "../../support/desk.js";
import { topicFiles } from "../../support/folders.js";

const FIRST = "\n# Ours\nhold word casino\n";
const files = { ...topicFiles(1, "T", ["a"]), "moderation/rules.txt": FIRST };
const savedIn = (site) => fs.readFileSync(`${site.folder}/moderation/rules.txt`, "utf8");
const save = (desk, page, fields) => press(desk, page, ".primary", { fields });

test("rules with bad lines come back unsaved; good ones apply at once, and can be undone", async (t) => {
  const { site, desk } = await startDesk(t, { files });
  const page = await desk.get("/mod/rules");
  assert.equal(page.$("#rules").val(), FIRST);
  const good = `${"# a long file\n".repeat(2000)}refuse word 毒\n`;
  const bad = `</textarea><b>\n${good}hold links many`;
  const refused = await save(desk, page, { rules: bad, content: "kept" });
  assert.deepEqual(
    [refused.status, refused.$("#rules").val(), refused.$("#content").val(), savedIn(site)],
    [422, bad, "kept", FIRST],
  );
  assert.match(
    texts(refused, "[role=alert] li").join("|"),
    /^Line 1: <\/textarea><b> .*\|Line 2003: hold links many .*number/,
  );

  const saved = await save(desk, refused, { rules: good });
  assert.deepEqual([savedIn(site), saved.$("#content").val()], [good, "kept"]);
  assert.equal((await site.submit("/00001", { content: "毒" })).status, 422);
  assert.match((await press(desk, saved, ".done button")).from, /^\/mod\/rules\?done=1/);
  assert.equal(savedIn(site), FIRST);
  assert.equal((await desk.send("/mod/rules", {}, { "sec-fetch-site": "same-origin" })).status, 400);
});

test("of two moderators who save at once, one is shown what they would overwrite", async (t) => {
  const { site, desk } = await startDesk(t, { files });
  const page = await desk.get("/mod/rules");
  const versions = ["hold word one", "hold word two"];
  const answers = await Promise.all(versions.map((rule) => save(desk, page, { rules: FIRST + rule })));
  const late = answers.findIndex(({ status }) => status === 409);
  assert.equal(savedIn(site), `${FIRST}${versions[1 - late]}\n`);
  assert.deepEqual(texts(answers[late], ".overwriting :is(del, ins)"), [versions[1 - late], versions[late]]);
  // Trying a text does not count as having seen the other version.
  assert.equal((await save(desk, await press(desk, page, "[name=try]", { fields: { content: "x" } }), {})).status, 409);
  await save(desk, answers[late], {});
  assert.equal((await press(desk, answers[1 - late], ".done button")).status, 409);
  assert.equal(savedIn(site), `${FIRST}${versions[late]}\n`);
});

test("the editor says why rules cannot be written, or questions are not asked", async (t) => {
  const { site, desk } = await startDesk(t, { files, settings: { enable_maptcha: false } });
  assert.match((await desk.get("/mod/questions")).text, /The captcha is off/);
  const page = await desk.get("/mod/rules");
  t.mock.method(site.forum.store.disk, "replaceFile", () =>
    Promise.reject(Object.assign(new Error("full"), { code: "ENOSPC" })),
  );
  const refused = await save(desk, page, { rules: "hold word x" });
  assert.deepEqual([refused.status, refused.$("#rules").val()], [507, "hold word x"]);
  assert.match(refused.$("[role=alert]").text(), /disk is full/);
});

test("a text is tried against the rules as typed and the filter, whose status the desk shows", async (t) => {
  const examples = Array.from({ length: 30 }, (_, at) => [
    { text: `subscribe to my channel for prizes ${at}`, spam: true },
    { text: `the beans in our garden grow well ${at}`, spam: false },
  ]).flat();
  const spam = { "moderation/spam.jsonl": examples.map((example) => `${JSON.stringify(example)}\n`).join("") };
  const { site, desk } = await startDesk(t, { files: { ...files, ...spam }, settings: { moderation: "suspect" } });
  const page = await desk.get("/mod/rules");
  const tried = (content) =>
    press(desk, page, "[name=try]", { fields: { content, rules: "refuse word beans\nhold word well" } });
  const said = async (content) => (await tried(content)).$(".trial").text();
  assert.match(await said("garden beans"), /be refused.*refuse word beans/s);
  assert.match(await said("our garden grow well"), /be held.*hold word well.*lets it pass/s);
  assert.match(await said("the casino in our garden"), /be published.*No rule/s);
  assert.match(await said("prizes: subscribe to my channel"), /be held.*No rule.*spam/s);
  const long = await tried("x".repeat(30_000));
  assert.deepEqual([long.status, long.$("#content").val().length, savedIn(site)], [422, 30_000, FIRST]);

  await site.post("/00001", { content: "prizes: subscribe to my channel" });
  const status = await desk.get("/mod/spam");
  assert.match(status.$("main").text(), /is awake.*spam 30.*honest text 3\d.*still waiting 1/s);
});

test("questions are listed, tried, saved and undone with the same editor, and by command", async (t) => {
  const { site, desk } = await startDesk(t, { files });
  const asked = async () => (await site.get("/00001")).$("label[for=answer]").text();
  const page = await desk.get("/mod/questions");
  assert.match(page.$("main").text(), /asked a sum/);
  const questions = "Which <river>? | Avon | the Avon\n";
  const refused = await save(desk, page, { questions: `${questions}No answer?` });
  assert.deepEqual([refused.status, refused.$("#questions").val()], [422, `${questions}No answer?`]);
  assert.match(refused.$("[role=alert] li").text(), /^Line 2: No answer\? .*then an answer/);
  const tried = async (content) =>
    (await press(desk, page, "[name=try]", { fields: { questions, content } })).$(".trial").text();
  assert.match(await tried("The  AVON!"), /accepted for.*Which <river>\?/s);
  assert.match(await tried("Thames"), /No question accepts/);

  const saved = await save(desk, page, { questions });
  assert.deepEqual([texts(saved, ".questions li"), savedIn(site)], [["Which <river>?"], FIRST]);
  assert.match(await asked(), /Which <river>\?/);
  assert.deepEqual(texts(await save(desk, page, { questions: "A? | a" }), ".overwriting del"), [questions.trim()]);
  assert.equal(await site.cli("questions", "try", "avon"), "Which <river>?\n");
  assert.equal((await site.tryCli(["questions", "try", "Thames"])).code, 1);
  assert.match((await press(desk, saved, ".done button")).from, /^\/mod\/questions\?/);
  assert.equal(await site.cli("questions", "list"), "");

  const set = async (file, input) => (await site.tryCli([file, "set"], { input })).code;
  assert.deepEqual(
    [await set("questions", "B?\t| b"), await set("questions", "C?"), await set("rules", "")],
    [0, 1, 1],
  );
  assert.deepEqual([await site.cli("questions", "list"), await site.cli("rules", "list")], ["B?\t| b\n", FIRST]);
  assert.deepEqual(
    site.forum.store.ledgers.log.read().map(({ action }) => action),
    ["edit questions", "undo edit questions", "edit questions"],
  );
});
