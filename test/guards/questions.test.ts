import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { foldAnswer, parseQuestions } from "../../src/guards/questions.js";
import { solve } from "../support/client.js";
import { topicFiles, writeFiles } from "../support/folders.js";
import { deskOf, startForum } from "../support/forum.js";

const FILE = "moderation/questions.txt";
const RIVER = "Which river runs through our town? | Río Ebro | Ebro";
const topic = topicFiles(1, "Topic", ["first"]);
const shippedForm = fs.readFileSync(new URL("../../templates/parts/form.njk", import.meta.url), "utf8");

const askedOn = ({ $ }) => ({ text: $("label[for=answer]").text(), maptcha: $("[name=maptcha]").val() });
const reply = (site, { maptcha }, answer) => site.send("/00001", { content: `I say ${answer}`, maptcha, answer });

function rewrite(site, text) {
  writeFiles(site.folder, { [FILE]: text });
}

test("answers are blind to case, accents, spacing and stops, but not to signs that carry meaning", () => {
  const same = [
    ["Río Ebro", " rioEBRO! "],
    ["St. John's", "st johns"],
    ["隅田川", "隅田 川。"],
    ["42", "٤٢"],
    ["B-52", "ｂ ５２"],
    ["Straße", "STRASSE"],
  ];
  for (const [written, typed] of same) assert.equal(foldAnswer(typed), foldAnswer(written));
  for (const [written, typed] of [
    ["C#", "C"],
    ["C++", "C"],
    ["-5", "5"],
    ["3.5", "35"],
    ["?", ""],
    ["?", "!"],
  ])
    assert.notEqual(foldAnswer(typed), foldAnswer(written));
  const { questions } = parseQuestions("Why? | a |\n\n# no\nWhy?｜b");
  assert.deepEqual(
    questions.map(({ text, answers }) => [text, answers]),
    [["Why?", ["a", "b"]]],
  );
});

test("own questions are asked as text on every form, for one try each, and their file is never served", async (t) => {
  const question = `Is <b>"it's"</b> & $& {first} ¿qué?`;
  const bytes = Buffer.from(`\ufeff# ours\r\nno answer\r\n${question} | Sí | yes\r\n`, "utf16le");
  const site = await startForum(t, { files: { ...topic, [FILE]: bytes } });
  const forms = [];
  for (const path of ["/", "/", "/00001", "/00001?reply=1"]) forms.push(askedOn(await site.get(path)));
  assert.deepEqual(
    forms.map(({ text }) => text),
    Array(4).fill(question),
  );
  assert.equal((await reply(site, forms[0], " SI ")).status, 303);
  const refused = await reply(site, forms[1], "no");
  assert.deepEqual([refused.status, askedOn(refused).text, refused.$("#content").val()], [422, question, "I say no"]);
  assert.match(refused.text, /answer was not right/);
  assert.match((await reply(site, forms[1], "yes")).text, /already used/);
  assert.equal((await reply(site, forms[2], "")).status, 422);
  assert.equal((await reply(site, askedOn(refused), "yes")).status, 303);

  for (const path of [`/${FILE}`, `/static/..%2f${FILE}`]) assert.equal((await site.get(path)).status, 404);
  assert.equal(site.logged.filter((line) => /questions.txt","line":2/.test(line)).length, 1);
  assert.match((await site.tryCli(["check"])).out, /questions.txt.*line 2 has no answer/);
});

test("an open form keeps its own question while the file is edited, and a sum is no way round", async (t) => {
  const site = await startForum(t, { files: topic });
  const sum = solve(await site.get("/"));
  rewrite(site, RIVER);
  const refused = await reply(site, sum, sum.answer);
  assert.deepEqual([refused.status, askedOn(refused).text], [422, "Which river runs through our town?"]);

  const forms = [];
  for (let count = 0; count < 4; count++) forms.push(askedOn(await site.get("/")));
  rewrite(site, `Which hill? | Moncayo\n${RIVER}`);
  assert.equal((await reply(site, forms[0], "ebro")).status, 303);
  assert.match((await reply(site, forms[1], "Moncayo")).text, /answer was not right/);
  const asked = new Set();
  for (let count = 0; count < 40 && asked.size < 2; count++) asked.add(askedOn(await site.get("/")).text);
  assert.equal(asked.size, 2);
  rewrite(site, "Which hill? | Moncayo");
  assert.match((await reply(site, forms[2], "Moncayo")).text, /expired, changed/);
  rewrite(site, "");
  const again = await reply(site, forms[3], "ebro");
  assert.match(again.text, /expired, changed/);
  assert.equal((await site.send("/00001", { content: "sum", ...solve(again) })).status, 303);
});

test("a theme that prints only the numbers anywhere keeps the sum everywhere, and the operator is told", async (t) => {
  const numbers = "What is {{ check.num1 }} plus {{ check.num2 }}?";
  const themes = {
    "parts/form.njk": shippedForm.replace(
      "{{ check.question }}",
      "{{ t('form.question', { first: check.num1, second: check.num2 }) }}",
    ),
    "topics.njk": `{# check.question #}${numbers} <input name="maptcha" value="{{ check.maptcha }}">`,
  };
  for (const [name, source] of Object.entries(themes)) {
    const site = await startForum(t, { files: { ...topic, [FILE]: RIVER, [`templates/${name}`]: source } });
    await site.post("/00001", { content: "a" });
    const refused = await site.submit("/00001", { content: "b", answer: "Ebro" });
    assert.equal((await site.send("/00001", { content: "b", ...solve(refused) })).status, 303);
    assert.equal(site.logged.filter((line) => line.includes(`templates/${name} prints only a sum`)).length, 1);
    assert.match((await site.tryCli(["check"])).out, /not asked, since templates.* prints only a sum/);
    site.addModerator();
    assert.ok((await deskOf(site).get("/mod/questions")).text.includes(`${name} can show only a sum`));
  }
});

test("a theme may print the question, or work on it", async (t) => {
  for (const [printed, shown] of [
    ["check.question", "A &amp; b?"],
    ["check.question | upper", "A &amp; B?"],
  ]) {
    const source = `{{ ${printed} }}<input name="maptcha" value="{{ check.maptcha }}">`;
    const site = await startForum(t, { files: { ...topic, [FILE]: "A & b? | c", "templates/topics.njk": source } });
    await site.get("/");
    const page = await site.get("/");
    assert.equal(page.text.split("<")[0], shown);
    assert.equal((await reply(site, askedOn(page), "c")).status, 303);
  }
});
