import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import { filesHolding, filesIn, topicFiles } from "../support/folders.js";
import { placeForum } from "../support/forum.js";

test("an export holds the public forum, links only to its own files, and forgets what is removed later", async (t) => {
  const files = {
    ...topicFiles(1, { title: "One", board: "help" }, [
      "see >>4",
      { response_to: "00001" },
      { content: "zyzzyva", state: "held" },
      { response_to: "00002" },
    ]),
    ...topicFiles(2, "Ephemeral", ["a"]),
    ...topicFiles(3, { title: "zyzzyva", state: "removed" }),
    "about.md": "Rules",
  };
  const place = placeForum(t, {
    files,
    settings: { posts_per_page: 2, topics_per_page: 1, boards: "Help", base_url: "https://example.org/talk/" },
  });
  await place.cli("export", "site");
  const site = filesIn(`${place.home}/site`);
  const pages = Object.keys(site).filter((name) => name.endsWith(".html"));
  assert.deepEqual(pages, [
    "00001.2.html",
    "00001.html",
    "00002.html",
    "about.html",
    "board-help.html",
    "index.2.html",
    "index.html",
  ]);
  for (const name of pages) {
    assert.doesNotMatch(site[name], /<form|zyzzyva/);
    for (const { attribs } of load(site[name])("[href]").toArray()) {
      const [file, anchor] = attribs.href.split("#");
      assert.ok(site[file || name]?.includes(anchor ? `id="${anchor}"` : ""), `${attribs.href} in ${name}`);
    }
  }
  await place.cli("remove", "2");
  await place.cli("export", "site");
  assert.deepEqual(filesHolding(`${place.home}/site`, "Ephemeral"), []);
  assert.match((await place.tryCli(["export", "."])).err, /holds other files/);
});
