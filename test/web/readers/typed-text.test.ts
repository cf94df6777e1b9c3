// Typed text on the forum's pages: names that imitate marks, spoilers away from their post, and the about page.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { renderMarkup, renderText } from "../../../src/render/markup.js";
import { htmlToMarkdown } from "../../../src/transfer/import/formats/html.js";
import { texts } from "../../support/client.js";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

const NAMES = [
  ...[..."⧫⬧◈🔹🞙■▴◾۰"].map((sign) => [`Mira ${sign}nem36vz588`, "Mira ◇nem36vz588"]),
  ["Mira ■ nem36vz588", "Mira ◇ nem36vz588"],
  ["Mira ⧫abcdefghij", "Mira ◇abcdefghij"],
  ["Mira ♦\ufe0f abcdefghij", "Mira ◇ abcdefghij"],
  ...[..."✭⭐🟉"].map((sign) => [`Mira ${sign} Moderator`, "Mira ☆ Moderator"]),
  ["Mira 🏴\u200d Author", "Mira ⚐\u200d Author"],
  ...["🌸sakura2024", "Jack 🏴‍☠️", "Zoë ♥ 山田", "a+nem36vz588", "♥sakura2024", "❤️jessica123", "€1000000000"].map(
    (name) => [name, name],
  ),
];

const ABOUT = `# The club

We meet on
Saturdays. __Bring__ gloves,\\
and read the [rules](#house-rules).

## House rules

1. Be kind
to all.
1. [Call](tel:+15555550100), [not this](javascript:alert(1)) <script>

![Our "gate"](/static/gate.svg) ![Map](https://maps.example/a.png)

[unused]: https://unused.example`;

test("a forum with stored names, a spoiler and an about page", async (t) => {
  const files = {
    ...topicFiles(
      1,
      "Names",
      NAMES.map(([author]) => ({ author })),
    ),
    ...topicFiles(2, "Whodunit", [
      "Suspect | Role\n-|-\nAda | ||the butler||\n||the butler|| did it",
      "[see >>1](https://a.example/)\n\n    >>1",
    ]),
    ...topicFiles(3, "Imported", [{ content: String.raw`\\o/ ..\\a\\b C:\\dir\\\_x`, source: "a".repeat(32) }]),
    "about.md": ABOUT,
    "static/gate.svg": "<svg/>",
  };
  const site = await startForum(t, { files, settings: { base_url: "https://example.org/talk/", markup: "plain" } });

  await t.test("no name looks like a signature, a moderator or the topic's author", async () => {
    assert.deepEqual(
      texts(await site.get("/talk/00001"), "article .author"),
      NAMES.map(([, shown]) => shown),
    );
  });

  await t.test("the spoiler is in no description, snippet or feed, and what is no mention links nothing", async () => {
    const page = await site.get("/talk/00002");
    assert.deepEqual([page.$("td .spoiler").length, page.$("#p00001 a[href$='00002/00002']").length], [1, 0]);
    page.$(".spoiler").remove();
    const others = ["search?q=Ada", "00002/feed.atom"].map(async (link) => (await site.get(`/talk/${link}`)).text);
    for (const text of [page.$.html(), ...(await Promise.all(others))])
      assert.ok(text.includes("did it") && !text.includes("butler"), text);
  });

  await t.test("nor in a quote that would be posted as plain text", async () => {
    const quote = (await site.get("/talk/00002")).$("#p00001 a:contains(Quote)").attr("href");
    assert.match((await site.get(quote)).$("textarea").text(), /Ada \| … did it/);
  });

  await t.test("a post that was imported with escaped backslashes shows them single", async () => {
    assert.deepEqual(texts(await site.get("/talk/00003"), ".content p"), [String.raw`\o/ ..\a\b C:\dir\_x`]);
  });

  await t.test("about.md is ordinary Markdown, also in an export", async () => {
    const page = await site.get("/talk/about");
    const attributes = (selector) => Array.from(page.$(`main ${selector}`), ({ attribs }) => ({ ...attribs }));
    assert.deepEqual(
      ["h1", "h2#house-rules", "strong", "li:first-child"].map((selector) => texts(page, `main ${selector}`)),
      [["The club"], ["House rules"], ["Bring"], ["Be kind\nto all."]],
    );
    assert.deepEqual(
      attributes("a"),
      ["#house-rules", "tel:+15555550100", "https://maps.example/a.png"].map((href) => ({ href })),
    );
    assert.deepEqual(attributes("img"), [{ src: "/talk/static/gate.svg", alt: 'Our "gate"' }]);
    assert.deepEqual([attributes("br").length, attributes("script"), page.text.includes("unused")], [1, [], false]);
    await site.cli("export", "out");
    assert.match(fs.readFileSync(path.join(site.home, "out/about.html"), "utf8"), /<img src="static\/gate.svg"/);
  });
});

test("a post gets no picture and no tel: link", () => {
  assert.doesNotMatch(renderMarkup(ABOUT, "markdown"), /<img|href="tel|<h1/);
});

test("imported backslashes are not doubled", () => {
  const text = "\\n \\\\nas \\.x a\\b $a_1 \\cdot b$ C:\\ ..\\[x] a\\.* www.example.org/_a_*b";
  for (const source of [undefined, "imported"]) {
    const { html } = renderText({ content: htmlToMarkdown(text), source }, { url: (href) => href });
    assert.equal(html.replace(/<[^>]+>/g, "").trim(), text);
  }
});
