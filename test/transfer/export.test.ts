import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { load } from "cheerio";
import { exportForum } from "../../src/transfer/export.js";
import { filesHolding, filesIn, topicFiles, writeFiles } from "../support/folders.js";
import { placeForum, startForum } from "../support/forum.js";

test("an export holds the public forum, links only to its own files, and forgets what is removed later", async (t) => {
  const files = {
    ...topicFiles(1, { title: "One", board: "help" }, [
      "see >>4 >>2/1 [a](/00002) [b](/talk/00001/00004) https://example.org/talk/boards/help [c](/about) [d](/search?q=a) >>3/1 [e](/00003)",
      { response_to: "00001" },
      { content: "zyzzyva", state: "held" },
      { response_to: "00002" },
    ]),
    ...topicFiles(2, "Ephemeral", ["a"]),
    ...topicFiles(3, { title: "zyzzyva", state: "removed" }, ["zyzzyva"]),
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
    for (const { attribs } of load(site[name])("[href]:not([href*=search])").toArray()) {
      const [file, anchor] = attribs.href.split("#");
      assert.ok(site[file || name]?.includes(anchor ? `id="${anchor}"` : ""), `${attribs.href} in ${name}`);
    }
  }
  assert.deepEqual(
    load(site["00001.html"])("#p00001 .content a")
      .toArray()
      .map(({ attribs }) => attribs.href),
    [
      "00001.2.html#p00004",
      "00002.html#p00001",
      "00002.html",
      "00001.2.html#p00004",
      "board-help.html",
      "about.html",
      "https://example.org/talk/search?q=a",
    ],
  );
  await place.cli("remove", "2");
  await place.cli("export", "site");
  assert.deepEqual(filesHolding(`${place.home}/site`, "Ephemeral"), []);
  assert.match((await place.tryCli(["export", "."])).err, /holds other files/);
});

test("a topic that moves to the top of the list during an export is in it", async (t) => {
  const files = Object.assign({}, ...[1, 2, 3].map((id) => topicFiles(id, `Topic ${id}`, ["a"])));
  const site = await startForum(t, { files, settings: { topics_per_page: 1 } });
  const { writeFileSync } = fs;
  t.mock.method(fs, "writeFileSync", (file, ...rest) => {
    writeFileSync(file, ...rest);
    if (!String(file).endsWith("index.html")) return;
    writeFiles(site.folder, { "topics/00001/00002.json": { type: "post", timestamp: 2e9, content: "bump" } });
    assert.ok(site.forum.indexer.syncTopic(1, "files"));
  });
  assert.equal(exportForum(site.forum, `${site.home}/site`), 6);
  assert.deepEqual(filesHolding(`${site.home}/site`, "bump"), ["00001.html"]);
});
