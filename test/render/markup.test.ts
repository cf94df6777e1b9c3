import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import spec from "commonmark-spec";
import fc from "fast-check";
import { renderMarkup } from "../../src/render/markup.js";

const render = (text, markup = "markdown") => renderMarkup(text, markup, (post) => `/00007/${post}`);
const shown = (html) => load(html)("body").text();
const linksOf = (html) =>
  load(html)("a")
    .toArray()
    .map(({ attribs }) => attribs.href);

const TYPED = [
  ["if a<b then swap", "if a<b then swap", []],
  ["mail <desk@example.net> soon", "mail desk@example.net soon", ["mailto:desk@example.net"]],
  ["R&D writes `&lt;` for <", "R&D writes &lt; for <", []],
  ["```\r\nMap<K, V> m;\r\n```", "Map<K, V> m;", []],
  ["<i>no</i> <img src=x onerror=y>", "<i>no</i> <img src=x onerror=y>", []],
  ["{{ config }} {% if %}", "{{ config }} {% if %}", []],
  ["snake_case_name https://example.net/x_y_z", "snake_case_name", ["https://example.net/x_y_z"]],
  ["https://example.net/Mint_(herb)", "Mint_(herb)", ["https://example.net/Mint_(herb)"]],
  [
    "(try https://example.net/a), then www.example.net/b.",
    "), then",
    ["https://example.net/a", "https://www.example.net/b"],
  ],
  [
    "[a](javascript:x) [b](data:text/html,x) [c](//example.net) [d](ftp://example.net) [e](JaVa&#x53;cript:x)",
    "[a]",
    [],
  ],
  ["![a cat](https://example.net/cat.png) [home](/00001)", "a cat home", ["https://example.net/cat.png", "/00001"]],
  ["run setup.py and main.rs", "run setup.py and main.rs", []],
  ["family 👨‍👩‍👧 שלום Unix!", "family 👨‍👩‍👧 שלום Unix!", []],
  ["\u001b[1mbold\f page ]]>", "[1mbold  page ]]>", []],
  [">>34 yes\r\n> quoted\r\n>>35 and `>>36`", ">>34 yes", ["/00007/34", "/00007/35"]],
  ["```\n>>34\n```", ">>34", []],
];
for (const [typed, shows, links] of TYPED) {
  test(`${JSON.stringify(typed)} shows its words and only its links`, () => {
    const html = render(typed);
    assert.ok(shown(html).includes(shows), html);
    assert.deepEqual(linksOf(html), links);
    assert.equal(html.match(/rel="nofollow ugc"/g)?.length ?? 0, links.length);
  });
}

test("single line ends are kept, and headings stay below the page's own", () => {
  assert.equal(render("# Top\na\nb"), "<h3>Top</h3>\n<p>a<br>\nb</p>\n");
});

test("plain text keeps its spacing and backslashes, and hides a marked line break", () => {
  assert.equal(
    render("  C:\\dir\\ *a*\n\tb\n\n\nlong \\\nline <x>\nnext", "plain"),
    '<pre class="plain">  C:\\dir\\ *a*\n\tb</pre>\n<p>long line &lt;x&gt;<br>\nnext</p>\n',
  );
});

test("20,000 characters of nested markup keep their words and a modest size", () => {
  const swollen = `[a]: https://example.net/${"x".repeat(8000)}\n\n${"[a] ".repeat(2900)}`;
  const nests = [">", "> ", "- ", "[", "![", "*a ", "a`", "<", "[a](", "1. "].map(
    (unit) => `${unit.repeat(19_990 / unit.length)} needle`,
  );
  for (const text of [...nests, `${"*".repeat(9990)}needle${"*".repeat(9990)}`, `${swollen}needle`]) {
    const html = render(text);
    assert.ok(html.includes("needle") && html.length < 200_000, text.slice(0, 20));
  }
});

const PIECES = [
  "<script>",
  "</p>",
  "<a href='",
  "javascript:",
  "[",
  "](",
  ")",
  "![",
  "*",
  "`",
  "```",
  "\n",
  "\n\n",
  "> ",
  "- ",
  "# ",
  ">>3",
  "&#",
  '"',
  "\\",
  " ",
  "http://a.example/",
  "\0",
  "\u0001",
  "word",
];
const text = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), fc.string({ unit: "binary", maxLength: 3 })), {
    maxLength: 40,
    size: "max",
  })
  .map((parts) => parts.join(""));

test("no text gives an element, attribute or scheme outside the allow-list", () => {
  fc.assert(
    fc.property(text, fc.constantFrom("markdown", "plain"), (typed, markup) => {
      for (const { name, attribs } of load(render(typed, markup))("body *").toArray()) {
        assert.match(name, /^(p|br|hr|em|strong|code|pre|blockquote|ul|ol|li|a|h[3-6])$/);
        for (const attribute of Object.keys(attribs)) assert.match(attribute, /^(href|title|rel|start|class)$/);
        const link = attribs.href && URL.parse(attribs.href, "https://forum.example/");
        if (link) assert.match(link.protocol, /^(https?|mailto):$/);
      }
    }),
    { seed: 11, numRuns: 1000 },
  );
});

test("plain text never loses a word", () => {
  const words = (value) =>
    value
      .replace(/[\p{Cc}\ufffd-\uffff]/gu, " ")
      .split(/\s+/)
      .filter(Boolean);
  fc.assert(
    fc.property(text, (typed) =>
      assert.deepEqual(words(shown(render(typed, "plain"))), words(typed.replace(/ \\(\r\n?|\n)/g, " "))),
    ),
    { seed: 12, numRuns: 1000 },
  );
});

test("the CommonMark examples differ only in the ways that docs/markup.md gives", (t) => {
  const canonical = (html) =>
    load(html.replace(/<br ?\/?>| rel="nofollow ugc"| class="language-[^"]*"/g, ""))("body")
      .html()
      .replace(/\s+/g, " ")
      .replaceAll("> <", "><")
      .trim();
  const demoted = (html) =>
    html.replace(/(<\/?h)(\d)>/g, (_, tag, level) => `${tag}${Math.min(6, Number(level) + 2)}>`);
  const reasons = {
    "typed HTML": ({ markdown, html }) =>
      [...markdown.matchAll(/<[a-zA-Z/!?][\w-]*/g)].some(([tag]) => html.includes(tag)),
    "only definitions": ({ html }) => html === "",
    images: ({ html }) => html.includes("<img"),
    "other schemes": ({ html }) => /href="(?!https?:|mailto:)[^"/?#]+:/i.test(html),
    "bare links": ({ markdown }) => /https?:\/\/|\w@\w/.test(markdown),
    "links without text or address": ({ html }) => /href=""|"><\/a>/.test(html),
  };
  const counts = { same: 0 };
  for (const raw of spec.tests) {
    const example = { markdown: raw.markdown.replaceAll("→", "\t"), html: raw.html.replaceAll("→", "\t") };
    const isSame = canonical(render(example.markdown)) === canonical(demoted(example.html));
    const reason = isSame ? "same" : Object.keys(reasons).find((name) => reasons[name](example));
    assert.ok(reason, `example ${raw.number}: ${JSON.stringify(example)} gave ${render(example.markdown)}`);
    counts[reason] = (counts[reason] ?? 0) + 1;
  }
  t.diagnostic(JSON.stringify(counts));
  assert.ok(counts.same > 530);
});
