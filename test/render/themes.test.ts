import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { solve } from "../support/client.js";
import { eventually, readJson, topicFiles, writeFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

const QUESTION =
  '<label>What is {{ check.num1 }} plus {{ check.num2 }}?</label><input name="maptcha" value="{{ check.maptcha }}">';
const THEME = {
  "templates/topics.njk": `{{ config.title }}|{{ config.webhook_url }}|{{ first }}-{{ last }}|{{ all_topic_ids | join(",") }}|{% for id, topic in topics %}{{ id }}={{ topic | dump | safe }};{% endfor %}${QUESTION}`,
  "templates/mine.njk": `{{ topic.topic_id }} {{ topic.title }}|{{ all_post_ids | join(",") }}|{% for id, post in posts %}{{ id }}={{ post.content }}{{ post.metadata | dump | safe }};{% endfor %}${QUESTION}`,
  "templates/added.njk": "{{ metadata | dump | safe }}",
  "templates/error.njk": "{{ code | dump | safe }} {{ details }}",
};

test("a theme that uses only the promised variables runs the whole forum", async (t) => {
  const files = {
    ...THEME,
    ...topicFiles(9, "Nine", ["*a*", { state: "held" }, "x"]),
    ...topicFiles(10_000, { title: "Old", timestamp: 5 }),
    "topics/00009/00003.json": "{",
  };
  const site = await startForum(t, {
    files,
    settings: { posts_tpl: "mine.njk", webhook_url: "http://127.0.0.1:9/secret" },
  });
  assert.match(
    (await site.get("/")).text,
    /^Engawa\|\|1-2\|10000,00009\|00009={"timestamp":1700009000,"type":"topic","ip":"","author":"Anonymous","title":"Nine"};10000=/,
  );
  assert.match(
    (await site.get("/00009")).text,
    /^00009 Nine\|00001,00003\|00001=<p><em>a<\/em><\/p>\n{.*"response_to":null};00003={"timestamp":-1};/,
  );
  assert.match((await site.get("/00404")).text, /^"404" There is nothing/);

  const added = async (link, fields) => JSON.parse((await site.get(await site.post(link, fields))).text);
  const common = { ip: "127.0.0.1", author: "A", state: "public", timestamp: 0 };
  assert.deepEqual(
    { ...(await added("/", { title: "T", author: "A" })), timestamp: 0 },
    { ...common, type: "topic", uri: "/", title: "T", topic_id: "10001" },
  );
  assert.deepEqual(
    { ...(await added("/00009", { content: "c", author: "A", response_to: "1" })), timestamp: 0 },
    { ...common, type: "post", uri: "/00009", response_to: "00001", post_id: "00004" },
  );
  assert.equal(
    (await site.send("/00009", { content: "kept under any theme" })).$("textarea").val(),
    "kept under any theme",
  );
});

test("with the captcha off, check holds zeros", async (t) => {
  const site = await startForum(t, {
    files: { "templates/topics.njk": "{{ check | dump | safe }}" },
    settings: { enable_maptcha: false },
  });
  assert.equal((await site.get("/")).text, '{"num1":0,"num2":0,"maptcha":""}');
});

const WORKED = {
  "twice, far apart": [`${QUESTION}${"filler ".repeat(12_000)}[{{ check.num1 }}]`, (word) => word],
  "through a filter": [`${QUESTION}[{{ check.num1 | upper }}]`, (word) => word.toUpperCase()],
  "in a condition": [
    `${QUESTION}[{{ "short" if check.num1.length == 3 else "long" }}]`,
    (word) => (word.length === 3 ? "short" : "long"),
  ],
  "through a variable": [
    `{% set n = check.num1 %}${QUESTION.replace("check.num1", "n")}[{{ n | length }}]`,
    (word) => word.length,
  ],
};
for (const [how, [template, expected]] of Object.entries(WORKED)) {
  test(`a theme that uses the question ${how} gets a true one each time`, async (t) => {
    const site = await startForum(t, { files: { "templates/topics.njk": template } });
    for (let round = 0; round < 12; round++) {
      const page = await site.get("/");
      assert.ok(page.text.endsWith(`[${expected(/What is (\w+)/.exec(page.text)[1])}]`), page.text.slice(-60));
      assert.equal((await site.send("/", { title: `T${round}`, ...solve(page) })).status, 303);
    }
  });
}

const BROKEN = {
  "bad syntax": "a\nb\n{% if %}",
  "an unknown filter": "a\nb\n{{ first | nope }}",
  "a missing part": 'a\nb\n{% include "gone.njk" %}',
  "an unknown function": "a\nb\n{{ nope() }}",
  "a filter that fails": "a\nb\n{{ nothing | trim }}",
};
for (const [fault, template] of Object.entries(BROKEN)) {
  test(`a template with ${fault} is reported with its file and line`, async (t) => {
    const site = await startForum(t, {
      files: { "templates/topics.njk": `${template}\nc\nd`, "templates/error.njk": "{{ broken" },
    });
    const page = await site.get("/");
    assert.equal(page.status, 500);
    assert.ok(page.text.includes("Error 500") && !page.text.includes(site.home));
    assert.match(site.logged.join(""), /Template topics.njk, line 3/);
  });
}

test("bad syntax in an included file of any kind is reported, and throws nothing later", async (t) => {
  for (const name of ["part.njk", "part.json"]) {
    const files = { "templates/topics.njk": `{% include "${name}" %}`, [`templates/${name}`]: "{% if %}" };
    const site = await startForum(t, { files });
    assert.equal((await site.get("/")).status, 500);
    assert.match(site.logged.at(-2), /Template .*unexpected token/);
  }
});

test("a theme and its styles can be edited while the server runs", async (t) => {
  const site = await startForum(t, { settings: { topics_css: "mine.css" }, files: { "static/mine.css": "a{}" } });
  const sheets = async () =>
    (await site.get("/"))
      .$("link[rel=stylesheet]")
      .toArray()
      .map(({ attribs }) => attribs.href);
  const [global, mine] = await sheets();
  assert.match(global, /^\/static\/global.css\?v=/);
  assert.match((await site.get(mine)).headers["cache-control"], /immutable/);
  writeFiles(site.folder, { "static/mine.css": "b{}" });
  await eventually(async () => assert.notEqual((await sheets())[1], mine));
  assert.equal((await site.get((await sheets())[1])).text, "b{}");
  writeFiles(site.folder, { "templates/topics.njk": "new" });
  await eventually(async () => assert.equal((await site.get("/")).text, "new"));
});

test("static names obey file_re, and whatever it says nothing leads out", async (t) => {
  const files = {
    "static/ok.css": "ok",
    "static/old.css~": "no",
    "static/a.b.css": "two dots",
    "static/.hidden": "no",
    "static/sub/in.css": "no",
  };
  for (const [file_re, served] of [
    [undefined, ["ok.css"]],
    [".*", ["ok.css", "old.css~", "a.b.css"]],
  ]) {
    const site = await startForum(t, { files, settings: { file_re } });
    fs.symlinkSync(path.join(site.folder, "forum.json"), path.join(site.folder, "static/out.css"));
    for (const name of [
      "ok.css",
      "old.css~",
      "a.b.css",
      ".hidden",
      "out.css",
      "sub/in.css",
      "sub%2Fin.css",
      "..%2Fforum.json",
      "a%00.css",
      "x".repeat(2000),
    ]) {
      assert.equal((await site.get(`/static/${name}`)).status, served.includes(name) ? 200 : 404, name);
    }
  }
});

test("every language has every sentence, with the same places to fill", () => {
  const strings = (tag) => readJson(import.meta.dirname, `../../templates/strings/${tag}.json`).strings;
  const places = (sentence) => [...new Set(JSON.stringify(sentence).match(/\{\w+\}/g))].sort();
  const shape = (tag) => Object.entries(strings(tag)).map(([key, sentence]) => [key, places(sentence)]);
  for (const tag of ["de", "es", "ja", "ar"]) assert.deepEqual(shape(tag), shape("en"), tag);
});

for (const [language, dir, replies, month] of [
  ["de", "ltr", "2 Antworten", /^14\. Nov/],
  ["es", "ltr", "2 respuestas", /^14 nov/],
  ["ja", "ltr", "返信2件", /^2023年11月/],
  ["ar", "rtl", "ردّان", /نوفمبر/],
]) {
  test(`the forum speaks ${language}, captcha included`, async (t) => {
    const site = await startForum(t, { settings: { language }, files: topicFiles(1, "T", ["a", "b", "c"]) });
    const { $ } = await site.get("/");
    assert.deepEqual([$("html").attr("lang"), $("html").attr("dir"), $(".count").text()], [language, dir, replies]);
    assert.match($("time").first().text(), month);
    const numbers = readJson(import.meta.dirname, `../../templates/strings/${language}.json`).numbers.map(
      (word) => word.split("|")[0],
    );
    const asked = $("label[for=answer]")
      .text()
      .match(new RegExp(numbers.slice(1, 10).join("|"), "g"));
    const answer = numbers[numbers.indexOf(asked[0]) + numbers.indexOf(asked[1])];
    assert.equal((await site.send("/", { title: "T", maptcha: $("[name=maptcha]").val(), answer })).status, 303);
  });
}

test("one file adds a language, and an unknown one stops the start", async (t) => {
  const language = { numbers: Array.from({ length: 19 }, (_, at) => `n${at}`), strings: { "list.title": "Sujets" } };
  const site = await startForum(t, { settings: { language: "fr" }, files: { "templates/strings/fr.json": language } });
  assert.match((await site.get("/")).text, /<h1>Sujets<.*What is n\d plus n\d/s);
  await assert.rejects(
    startForum(t, { settings: { language: "fr" } }),
    /language cannot be "fr"; it must be one of ar, de, en, es, ja/,
  );
});

test("a July post keeps its summer time", async (t) => {
  const site = await startForum(t, {
    settings: { time_zone: "Europe/Berlin" },
    files: topicFiles(1, { title: "T", timestamp: Date.UTC(2025, 6, 1, 10) / 1000 }),
  });
  assert.match((await site.get("/")).$("time").text(), /Jul 1, 2025.*12:00/);
});

test("a forum's own language file changes only the words that it names", async (t) => {
  const site = await startForum(t, { files: { "templates/strings/en.json": { strings: { "list.title": "Chats" } } } });
  assert.match((await site.get("/")).text, /<h1>Chats<.*New topic.*What is \w+ plus/s);
});
