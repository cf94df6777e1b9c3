// Each shortcut on the way to a page, against the plain way that it stands for.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { DateTime } from "luxon";
import { createTopicLists, topicIdsOf } from "../../src/catalog/topic-lists.js";
import { padId, parseReference } from "../../src/model/ids.js";
import { withBoundedMarks } from "../../src/model/marks.js";
import { pagingOf } from "../../src/model/pages.js";
import { postSchema } from "../../src/model/records.js";
import { cleanLine, cleanName, excerpt, withoutControls } from "../../src/model/text.js";
import { PROGRAM_ROOT } from "../../src/platform/files.js";
import { createDates, isoTime } from "../../src/render/dates.js";
import { escapeText } from "../../src/render/escape.js";
import { renderMarkup } from "../../src/render/markup.js";
import { perRecord } from "../../src/render/views/parts.js";
import { readRecord } from "../../src/store/record-file.js";
import { pad, topicFiles, writeFiles } from "../support/folders.js";
import { placeForum, startForum } from "../support/forum.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const rarely = (value) => fc.constantFrom(undefined, undefined, undefined, undefined, value);
const label = fc.string({ unit: fc.constantFrom(..."ab <>&\"'`\\$&{}語"), maxLength: 6 });

const byline = {
  author: optional(label),
  signature: optional(label),
  by_moderator: rarely(true),
  edited: rarely(1_800_000_000),
};
const anyTopic = fc.record({
  title: label,
  ...byline,
  board: fc.constantFrom(undefined, "a", "b"),
  locked: rarely(true),
  opening: rarely(false),
});
const anyPost = fc.record({
  ...byline,
  content: fc.oneof(label, fc.constantFrom(">>1", "see >>2 >>6")),
  response_to: optional(fc.integer({ min: 1, max: 6 })),
  by_topic_author: rarely(true),
  state: rarely("removed"),
  timestamp: fc.constantFrom(...Array(9).fill(1_700_000_000.25), "damaged"),
});

const shipped = (name) => fs.readFileSync(`${PROGRAM_ROOT}/templates/${name}`, "utf8");

for (const [name, settings] of Object.entries({
  "the defaults": {},
  "every feature": { enable_script: true, language: "ar", base_url: "http://forum.example/a&b/", boards: "a,b" },
})) {
  test(`posts and frames written without nunjucks equal the templates', with ${name}`, async (t) => {
    const topics = fc.sample(fc.tuple(anyTopic, fc.array(anyPost, { maxLength: 7 })), { seed: 1, numRuns: 40 * RUNS });
    const files = Object.assign({}, ...topics.map(([topic, posts], at) => topicFiles(at + 1, topic, posts)));
    // A theme's own copy of a template turns both shortcuts off.
    const sites = [];
    for (const theme of [{}, { "templates/parts/post.njk": shipped("parts/post.njk") }]) {
      const place = placeForum(t, { files: { ...files, ...theme } });
      if (settings.boards) place.addModerator();
      sites.push(await startForum(t, { home: place.home, settings: { ...settings, posts_per_page: 4 } }));
    }
    const base = settings.base_url ? "/a&b" : "";
    const withoutCaptcha = ({ text }) => text.replace(/<label for="answer">.*\n.*name="maptcha".*/, "");
    for (const id of topics.keys()) {
      for (const query of ["", "?view=flat", "?page=last"]) {
        const [fast, slow] = await Promise.all(sites.map((site) => site.get(`${base}/${pad(id + 1)}${query}`)));
        assert.equal(fast.status, 200);
        assert.equal(withoutCaptcha(fast), withoutCaptcha(slow));
      }
    }
  });
}

test("dates joined from cached parts equal Intl's, also on the days when clocks change", () => {
  const zones = ["UTC", "Europe/Berlin", "America/St_Johns", "Australia/Lord_Howe", "Africa/Monrovia", "Pacific/Apia"];
  const seconds = fc.oneof(
    fc.integer({ min: 0, max: 4e9 }),
    fc.double({ min: 0, max: 253_402_300_799, noNaN: true }),
    fc
      .tuple(
        fc.constantFrom(1_711_846_800, 1_729_990_800, 1_325_239_200, 63_593_070),
        fc.integer({ min: -9e4, max: 9e4 }),
      )
      .map(([change, distance]) => change + distance),
  );
  for (const locale of ["en", "de", "es", "ja", "ar", "fa", "th", "vi", "fr-CA", "zh-TW", "ko", "fi"]) {
    const property = fc.property(fc.constantFrom(...zones), fc.array(seconds, { minLength: 15 }), (timeZone, times) => {
      const [dates, intl] = [
        createDates(locale, timeZone),
        new Intl.DateTimeFormat(locale, { ...DateTime.DATETIME_MED, timeZone }),
      ];
      for (const time of times) {
        assert.equal(dates.show(time), intl.format(time * 1000));
        assert.equal(isoTime(time), new Date(Math.floor(time) * 1000).toISOString().replace(".000", ""));
      }
    });
    fc.assert(property, { seed: 2, numRuns: 8 * RUNS });
  }
});

test("the shortcuts for simple text change no result", () => {
  const unit = fc.oneof(
    { weight: 9, arbitrary: fc.constantFrom(..."a é’&<>\"'") },
    fc.constantFrom(..."\0\t\n\r\u007f\u0085\u00ad\u0301\u200d\u202e\ufffe◆★🚩", "\ud83d", "\u0301".repeat(70)),
    fc.string({ unit: "binary", maxLength: 1 }),
  );
  const property = fc.property(fc.string({ unit, maxLength: 12 }), fc.nat(200_000), (text, id) => {
    // This tail is outside every shortcut's range, and changes nothing before it.
    const slowly = (clean) => clean(`${text}x😀`).slice(0, -3);
    assert.equal(withoutControls(text), slowly(withoutControls));
    assert.equal(escapeText(text), slowly(escapeText));
    assert.equal(cleanLine(`${text}x`), `${slowly(cleanLine)}x`);
    assert.equal(cleanName(`${text}x`), `${slowly(cleanName)}x`);
    assert.equal(withBoundedMarks(text), text.replace(/([\p{M}\uff9e\uff9f]{64})[\p{M}\uff9e\uff9f]+/gu, "$1"));
    const characters = Array.from(
      new Intl.Segmenter().segment(cleanLine(text.slice(0, 160))),
      ({ segment }) => segment,
    );
    const cut = characters.length > 5 ? `${characters.slice(0, 4).join("").trimEnd()}…` : characters.join("");
    assert.equal(excerpt(text, 5), cut);
    const html = renderMarkup(`${text}x😀`, "plain").replace(/😀(?=<\/\w+>\n$)/, "");
    assert.equal(renderMarkup(`${text}x`, "plain"), html);
    assert.equal(parseReference(padId(id)), parseReference(` ${padId(id)}`));
    assert.equal(padId(id), String(id).padStart(5, "0"));
  });
  fc.assert(property, { seed: 3, numRuns: 1000 * RUNS });
});

test("a post that is read without its stamp equals one that is read with it", async (t) => {
  const site = await startForum(t);
  const content = fc.oneof(
    label,
    fc.constant("\ufffd"),
    fc.integer({ min: 65_400, max: 65_600 }).map((n) => "a".repeat(n)),
  );
  const savedAs = fc.constantFrom(
    (json) => Buffer.from(json),
    (json) => Buffer.from(`\ufeff${json}`),
    (json) => Buffer.from(`\ufeff${json}`, "utf16le"),
    (json) => Buffer.from(json, "utf16le"),
    (json) => Buffer.from(json.replace("{", '{"note":"é",'), "latin1"),
    (json) => Buffer.from(json.slice(0, -1)),
    (json) => Buffer.from(`${json}${" ".repeat(70_000)}x`),
  );
  const property = fc.property(anyPost, content, savedAs, (post, content, save) => {
    const name = "topics/00001/00001.json";
    writeFiles(site.folder, { [name]: save(JSON.stringify({ ...post, content })) });
    const { value } = readRecord(`${site.folder}/${name}`, postSchema);
    assert.deepEqual(site.forum.store.items.loadPostUnstamped({ topic: 1, post: 1 }), value);
  });
  fc.assert(property, { seed: 4, numRuns: 100 * RUNS });
});

test("a list's order that is kept in memory equals the catalog's after any changes", async (t) => {
  const { folder, forum } = await startForum(t, { settings: { boards: "a,b" } });
  const topicsOnPage = createTopicLists(forum.catalog, forum.indexer, 0);
  const change = fc.record({
    id: fc.integer({ min: 1, max: 16 }),
    timestamp: fc.integer({ min: 1, max: 4 }),
    repliedAt: fc.integer({ min: 4, max: 8 }),
    board: fc.constantFrom("a", "a", "b"),
    pinned: rarely(true),
    state: rarely("removed"),
    isDeleted: rarely(true),
  });
  for (const changes of fc.sample(fc.array(change, { maxLength: 5 }), { seed: 5, numRuns: 50 * RUNS })) {
    for (const { id, repliedAt, isDeleted, ...topic } of changes) {
      fs.rmSync(`${folder}/topics/${pad(id)}`, { recursive: true, force: true });
      if (!isDeleted) writeFiles(folder, topicFiles(id, { title: "T", ...topic }, [{ timestamp: repliedAt }]));
      forum.indexer.syncTopic(id, "contents");
    }
    for (const list of [undefined, "a"].flatMap((board) => ["active", "new"].map((sort) => ({ board, sort })))) {
      const all = topicIdsOf(forum.catalog, list);
      const pages = Array.from({ length: Math.ceil(all.length / 2) }, (_, at) => pagingOf(all.length, 2, at + 1));
      assert.deepEqual(
        pages.flatMap((paging) => topicsOnPage(list, paging)),
        all,
      );
    }
  }
});

test("a changed copy of a record does not get what was cached for the original", () => {
  const [cached, site, record] = [perRecord(), {}, { content: "old" }];
  const contentOf = (of) => cached(site, of, () => of.content);
  assert.equal(contentOf(record), "old");
  assert.equal(contentOf({ ...record, content: "new" }), "new");
});
