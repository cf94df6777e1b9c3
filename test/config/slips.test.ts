// Settings that are valid, and still do not do what was meant.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { settingWarnings } from "../../src/actions/setting-problems.js";
import { loadConfig } from "../../src/config/load.js";
import { titlesOn } from "../support/client.js";
import { topicFiles, writeFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

const warningsOf = (site) =>
  site.logged.map((line) => JSON.parse(line)).flatMap(({ level, message }) => (level === "warn" ? message : []));
const mendingLineOf = (warning) => /: (\w+ = .*)$/.exec(warning)[1];

test("a stylesheet that the settings name is served and exported, whatever file_re says", async (t) => {
  const files = { "static/club.min.css": "a{}", "static/other.min.css": "b{}" };
  const site = await startForum(t, { files, settings: { global_css: "club.min.css" } });
  const link = (await site.get("/")).$("link[rel=stylesheet]").attr("href");
  assert.deepEqual([(await site.get(link)).text, (await site.get("/static/other.min.css")).status], ["a{}", 404]);
  assert.deepEqual(warningsOf(site), []);
  await site.cli("export", "out");
  assert.equal(fs.readFileSync(`${site.home}/out/static/club.min.css`, "utf8"), "a{}");
});

test("the start and check name files that cannot be served and boards that are gone, with lines that mend them", async (t) => {
  const first = await startForum(t, {
    files: {
      ...topicFiles(1, { title: "Spades", board: "the-shed" }),
      ...topicFiles(2, { title: "Spam", board: "dropped", state: "removed" }),
      "static/club.css": "@font-face { src: url(serif+(1).woff2) }",
      "static/serif+(1).woff2": "font",
      "config.toml": 'global_css = "Club.css"\nboards = ["Tool shed"]',
    },
  });
  const warnings = warningsOf(first);
  assert.equal(warnings.length, 3);
  const { code, out } = await first.tryCli(["check"]);
  assert.deepEqual([code, warnings.filter((warning) => !out.includes(warning))], [1, []]);
  assert.doesNotMatch(out, /sound|dropped/);
  await first.stop();

  writeFiles(first.folder, { "config.toml": warnings.map(mendingLineOf).join("\n") });
  const site = await startForum(t, { home: first.home });
  assert.deepEqual([warningsOf(site), await site.cli("check")], [[], "The forum is sound.\n"]);
  const board = await site.get("/boards/the-shed");
  assert.deepEqual(titlesOn(board), ["Spades"]);
  assert.match(board.$("title").text(), /Tool shed/);
  assert.match(board.$("link[rel=stylesheet]").attr("href"), /club\.css\?v=/);
  assert.equal((await site.get("/static/serif+(1).woff2")).text, "font");
});

test("each setting that has no effect is named, with a line after which it is not", () => {
  for (const [toml, used, line] of [
    ['boards = ["Chat", "Garden tips"]', ["", "chat", "attic", "garden"], '["Chat", "garden = Garden tips", "attic"]'],
    ['boards = ["Talk"]', ["talk", "chat"], '["Talk", "chat"]'],
    ['moderator_header = "X-User"', [], '["127.0.0.1", "::1"]'],
    ['alert_on = "all"', [], '"queue"'],
    ['metrics_host = "::1"', [], "9394"],
  ]) {
    const warnings = settingWarnings(loadConfig(toml, {}), used);
    const [key, value] = mendingLineOf(warnings[0]).split(/ = (.*)/);
    assert.deepEqual([warnings.length, value], [1, line]);
    const mended = `${toml.startsWith(key) ? "" : toml}\n${key} = ${value}`;
    assert.deepEqual(settingWarnings(loadConfig(mended, {}), used), []);
  }
  assert.match(settingWarnings(loadConfig('cache_dir = "~/cache"', {}), [])[0], /cache_dir is taken literally/);
});

test("a file that only a comment or a longer word names is not one that the theme uses", async (t) => {
  const files = { "static/club.min.css.map": "{}", "static/LICENSE": "MIT", "static/old": "notes" };
  files["static/club.min.css"] =
    "/*! https://example.org/LICENSE */ b{font-weight:bold} /*# sourceMappingURL=club.min.css.map */";
  const site = await startForum(t, { files, settings: { global_css: "club.min.css" } });
  assert.deepEqual([warningsOf(site), await site.cli("check")], [[], "The forum is sound.\n"]);
});
