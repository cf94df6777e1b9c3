import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { htmlToMarkdown } from "../../../src/transfer/import/formats/html.js";
import { FORMATS } from "../../../src/transfer/import/formats.js";
import { writeFiles } from "../../support/folders.js";
import { placeForum } from "../../support/forum.js";
import { disqus, disqusPost, disqusThread, mail, noNonsenseThread, topicsIn } from "../../support/imports.js";

test("a blank line or two breaks end a paragraph, and one does not", () => {
  for (const gap of ["\n\n", "\r\n\r\n", "\n \n\n", "<br><br>", "<br />\n<BR/>\n", "<br>\n\n"])
    assert.equal(htmlToMarkdown(`a${gap}b<br>\nc\nd`), "a\n\nb\nc\nd", JSON.stringify(gap));
  assert.equal(htmlToMarkdown("<blockquote>a\n\nb</blockquote>"), "> a\n> \n> b");
});

test("Disqus's threads for one page become one topic, also in a later import", async (t) => {
  const place = placeForum(t);
  const threads = [
    ["http://blog.example/a/?from=message&isappinstalled=0"],
    ["https://blog.example/a/"],
    ["https://www.blog.example/a#comments"],
    ["https://blog.example/a/index.html?utm_source=x"],
    ["https://blog.example/?p=1"],
    ["https://blog.example/?p=2"],
    ["https://blog.example/", { title: "One", more: "<id>one</id>" }],
    ["https://blog.example/", { title: "Two", more: "<id>two</id>" }],
  ].map(([link, more], at) => disqusThread(at, link, more) + disqusPost(20 + at, at));
  const later = disqusThread(9, "https://blog.example/a") + disqusPost(10, 9);
  writeFiles(place.home, { "a.xml": disqus(...threads), "b.xml": disqus(later, ...threads) });
  assert.match(await place.cli("import", "a.xml"), /5 topics.*Guessed 3: a page under another URL/s);
  assert.match(await place.cli("import", "b.xml"), /0 topics and 1 post/);
  const [{ posts }] = topicsIn(place.folder);
  assert.deepEqual([posts[0].content, posts.length], ["<http://blog.example/a/>", 6]);
});

test("vichan's quote after a blank line is one, and NoNonsense's first page leads to the topic", async (t) => {
  const place = placeForum(t);
  const posts = ["a", "b", "c"].map((name) => [name, `<p>${name}</p>`]);
  writeFiles(place.home, {
    "res/1.json": { posts: [{ no: 1, time: 1, com: 'One<br/><span class="quote"><br/>&gt;text</span><br/>Yes' }] },
    "beans.rss": noNonsenseThread("beans", "Beans", posts).replace("+1#beans2", "+2#beans2"),
  });
  await place.cli("import", "res", "beans.rss", "--redirects", "map");
  assert.equal(topicsIn(place.folder)[0].posts[0].content, "One\n\n> text\nYes");
  assert.match(fs.readFileSync(`${place.home}/map`, "utf8"), /^\/beans\+1 \/00002 ;\n\/beans\+2 \/00002\/00003 ;/m);
});

test("an export with junk before it is refused by name and line, and a file that is passed over is named", async (t) => {
  const place = placeForum(t);
  writeFiles(place.home, { "old/a.mbox": mail("a", 1), "old/notes.txt": "hello" });
  assert.match(await place.cli("import", "old", "--dry-run"), /not an mbox. The first is old\/notes.txt/);
  for (const xml of [disqus(), noNonsenseThread("a", "A", [["ann", "a"]])]) {
    writeFiles(place.home, { "old/bad.xml": `\`${xml}` });
    const { code, err } = await place.tryCli(["import", "old"]);
    assert.equal(code, 1);
    assert.match(err, /old\/bad.xml cannot be imported: line 1 is not well-formed XML \(text data outside/);
  }
});

test("the manual has a row for each format", () => {
  const manual = fs.readFileSync(new URL("../../../docs/import.md", import.meta.url), "utf8");
  for (const name of FORMATS.flatMap(({ names }) => names)) assert.match(manual, new RegExp(`^\\|.*${name}`, "m"));
});
