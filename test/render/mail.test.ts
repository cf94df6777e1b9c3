import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import fc from "fast-check";
import { ownTextOfMail } from "../../src/model/mail-text/sections.js";
import { renderMarkup } from "../../src/render/markup.js";
import { postsOn, texts } from "../support/client.js";
import { readJson, topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

const shown = (...lines) => ({ $: load(renderMarkup(lines.join("\n"), "mail")) });
const PATCH = [
  "diff --git a/pump.c b/pump.c",
  "@@ -1,3 +1,3 @@",
  " int main()",
  "",
  "-\tstart();",
  "-- ",
  "+\tstop(); // <b>",
];

test("quotes nest, and long and trailing ones fold", () => {
  const long = Array.from({ length: 11 }, (_, at) => `> line ${at}`);
  const page = shown(
    "> > Which?",
    "> This one.",
    "",
    "Yes.",
    ...long,
    "No.",
    "",
    "Ann wrote:",
    "> Two changes.",
    "",
    "-- ",
    "Bob",
  );
  assert.deepEqual(texts(page, "body > blockquote > blockquote"), ["Which?"]);
  assert.deepEqual(texts(page, "body > p"), ["Yes.", "No.", "Ann wrote:"]);
  assert.deepEqual(texts(page, "details:not([open]) > summary"), ["quote", "quote", "signature"]);
  assert.deepEqual(
    [page.$("summary").attr("title"), texts(page, "details > blockquote")[1]],
    ["line 10", "Two changes."],
  );
  assert.equal(shown(...Array(400).fill(">>>>>>x\ny")).$("blockquote").length, 0);
  assert.equal(shown("> Only a quote.").$("details").length, 0);
});

test("what lists and mail programs add is folded, and what a sender wrote under a divider is not", () => {
  const stub = [
    "-------------- nächster Teil --------------",
    "Ein Dateianhang wurde abgetrennt...",
    "URL      : <https://l.example/attachments/1/a.png>",
  ];
  const prose = "This line is long enough to have been wrapped by a program for mail,";
  const cases = [
    [
      ["-- ", "Ann", "_".repeat(47), "Garden mailing list"],
      ["signature", "footer"],
    ],
    [["--", "To leave, write to garden+unsubscribe@…"], ["footer"]],
    [[...stub, "", "\t[[alternative HTML version deleted]]"], ["attachment"]],
    [["-----Original Message-----", "From: Bob", "Sent: Monday", "", "Old words"], ["quote"]],
    [["--", prose, prose], []],
    [["-".repeat(30), "I could not unsubscribe from the mailing list."], []],
    [["-- ", ...Array(30).fill("a list")], []],
    [["-------------- next part --------------", "The second half of what I had to say."], []],
  ];
  for (const [lines, folds] of cases)
    assert.deepEqual(texts(shown("Sow in May.", "", ...lines), "summary"), folds, lines[0]);
  // A mail that is nothing else, such as a forwarded one, would look empty.
  for (const lines of [
    ["-- ", "Ann"],
    ["-----Original Message-----", "Old words"],
  ])
    assert.deepEqual(texts(shown(...lines), "summary"), [], lines[0]);
});

test("patches, tables, code and commands at a prompt have a fixed width", () => {
  const blocks = [
    PATCH,
    [" pump.c      | 2 +-", " 1 file changed, 1 insertion(+), 1 deletion(-)"],
    ["Bean     Days", "Runner   90"],
    ["if (dry) {", "  water();", "", "}"],
    ["> x <- c(1, 2)", "> x", "[1] 1 2"],
    ["> library(sp);", "> a$b[2, ] + 1", "[1] 3"],
  ];
  for (const block of blocks) {
    const page = shown("Here is what I have so far:", ...block, "", "That should do it for now.");
    assert.deepEqual([page.$("pre").text(), texts(page, "p").length], [block.join("\n"), 2]);
  }
  assert.deepEqual(texts(shown(...PATCH, "-- ", "2.39.1"), "details p"), ["-- \n2.39.1"]);
});

test("wrapped prose flows, while lists, greetings and addresses keep their lines", () => {
  const page = shown(
    "Hello all,",
    "I sowed the runner beans in the second week of May this year, and",
    "Monday brought a frost. See https://site.example/a_(b)?c=1&d=2.",
    "",
    "- the first item is so long that the program had to wrap it at some",
    "  point",
    "- second",
    "",
    "五月の二週目に豆の種をまきましたが、その次の月曜日には霜がおりてしまい",
    "ました。",
  );
  assert.deepEqual(
    texts(page, "p").map((text) => text.split("\n").length),
    [2, 2, 1],
  );
  assert.match(page.$("p").last().text(), /しまいました/);
  assert.deepEqual([page.$("a").attr("href"), page.$("pre").length], ["https://site.example/a_(b)?c=1&d=2", 0]);
});

test("a quote in full width is a quote", () => {
  const page = shown("＞＞いつ？", "＞　五月です。", "はい。");
  assert.deepEqual([texts(page, "blockquote > p"), texts(page, "body > p")], [["いつ？", "五月です。"], ["はい。"]]);
});

test("a stray gap leaves prose as prose, but columns of words are a table", () => {
  for (const gap of ["   ", "\t", "  or  "]) {
    const page = shown(
      "I sowed the beans in the second week of May this year, and",
      `then the frost${gap}came and took nearly`,
      "all of them.",
    );
    assert.equal(page.$("pre").length, 0, gap);
  }
  assert.equal(shown("Thanks,   Ann").$("pre").length, 0);
  assert.equal(shown("Runner beans   sow them in May", "Broad beans    sow them in March").$("pre").length, 1);
});

test("a wrapped URL is whole, and the words after a whole one stay words", () => {
  const long = "https://seeds.example/catalogue/vegetables/beans/runner/scarlet/empero";
  const links = (...lines) =>
    shown(...lines)
      .$("a")
      .toArray()
      .map(({ attribs }) => attribs.href);
  const cuts = [
    [long, "r/sowing.html"],
    [long, `r${"a1".repeat(35)}`, "x?id=7"],
    [`${long}r.ht`, "ml"],
    [`${long}r-`, "seeds"],
  ];
  for (const cut of cuts) {
    assert.deepEqual(links(...cut, "Thanks"), [cut.join("")]);
    assert.deepEqual(links(...cut.map((line) => `> ${line}`)), [cut.join("")]);
  }
  assert.deepEqual(links("See <https://seeds.example/run", "ner> for more"), ["https://seeds.example/runner"]);
  assert.deepEqual(links(`It is in the shop at ${long.slice(0, 49)} `, "runner/scarlet now"), [long.slice(0, 63)]);
  assert.deepEqual(links(long + "r".repeat(20), "mx25l3205d"), [long + "r".repeat(20)]);
  for (const next of [
    "and",
    "and/or the shop",
    "Ann",
    "/Ann",
    "2. Water them",
    "_".repeat(9),
    "Note: a/b",
    "is where",
    "#beans on IRC",
  ])
    assert.deepEqual(links(long, next), [long], next);
});

test("answers written into the old mail are shown and found, and older mails stay folded", () => {
  const old = (words) => ["-----Original Message-----", "From: Bob", "Sent: Monday", "To: garden", "", "When?", words];
  const read = (...lines) => [
    ownTextOfMail(lines.join("\n")).match(/May|Older/g),
    texts(shown(...lines), "summary").length,
  ];
  for (const opening of ["See my answers inline.", "Comments below", "Inline.", "Hi Bob,", "Regards, Ann"])
    assert.deepEqual(read(opening, "", ...old("[Ann] In May."), ...old("Older")), [["May"], 1], opening);
  for (const opening of ["Thanks.", "That is in line with my notes."])
    assert.deepEqual(read(opening, "", ...old("In May?")), [null, 1], opening);
});

test("a footer needs no delimiter, but a sender's advice on leaving is no footer", () => {
  const advice = "To unsubscribe from this group, send email to garden+unsubscribe@…";
  const folds = (...lines) => texts(shown(...lines), "summary");
  for (const footer of [["", advice], [advice], ["-", "To unsubscribe from this list: send a mail"]])
    assert.deepEqual(folds("Sow in May.", ...footer), ["footer"]);
  for (const lines of [
    ["> How do I leave?", "", advice],
    ["Hi Bob,", "", advice],
    ["Easy.", "", advice, "", "Ann"],
  ])
    assert.deepEqual(folds(...lines), [], lines[0]);
});

test("only addresses of the web become links", () => {
  assert.deepEqual(texts(shown("www.example.org, www.ann@example.org or ftp://example.org"), "a"), ["www.example.org"]);
});

test("any mail shows each of its words once and in order, as text", () => {
  const pieces = [
    ...PATCH,
    "> ",
    ">",
    ">>> ",
    "\n",
    "\n",
    "\n",
    "\n\n",
    "--",
    "_".repeat(30),
    "mailing list",
    "From: a\nSent: b",
    "wrote:",
    "x <- 1",
    "some plain words in a row ",
    "  ",
    "\t",
    "<script>",
    '"',
    "&amp;",
    "http://a.example/<",
    "javascript:x",
    "豆",
  ];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 60 }), (parts) => {
      const { $ } = shown(parts.join(""));
      $("summary").remove();
      assert.equal($("body").text().replace(/[\s>]/g, ""), parts.join("").replace(/[\s>]/g, ""));
      assert.equal($("body :not(p, br, a[href^='http://'], blockquote, details, div, pre, code, span)").length, 0);
    }),
    { seed: 15, numRuns: 400 },
  );
});

test("search, the spam filter and Quote leave out what a mail quotes, and a visitor cannot choose that markup", async (t) => {
  const content = "Ann wrote:\n> about slugs\n\nTry *copper*.\n\n-- \nTo leave, unsubscribe";
  assert.equal(ownTextOfMail(content), "Try *copper*.");
  const site = await startForum(t, {
    files: topicFiles(1, "T", ["first", { content, markup: "mail", subject: "Shed <keys>" }]),
  });
  const hits = async (word) => (await site.get(`/search?q=${word}`)).$("a[href='/00001/00002']").length > 0;
  assert.deepEqual(await Promise.all(["copper", "shed", "slugs", "unsubscribe"].map(hits)), [true, true, false, false]);
  assert.match(postsOn(await site.get("/00001"))[1], /^Shed <keys>.*about slugs.*Try \*copper\*.*The list’s footer/s);
  assert.equal((await site.get("/00001?reply=2&quote=1")).$("#content").val(), "> ```\n> Try *copper*.\n> ```\n\n");
  await site.cli("remove", "1/2", "--spam");
  assert.equal(readJson(site.folder, "moderation/spam.jsonl").text, "Shed <keys>\nTry *copper*.");
  await site.post("/00001", { content, markup: "mail" });
  assert.equal(readJson(site.folder, "topics/00001/00003.json").markup, undefined);
});
