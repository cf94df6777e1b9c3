// Promise 8, for what only a browser can hide: nothing is clipped, mirrored or painted outside its post.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { openPage } from "../support/browser.js";
import { pad, topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { typedPost } from "../support/typed-posts.js";

const WIDE = "W".repeat(80);
const lines = (count, make) => Array.from({ length: count }, (_, at) => make(at)).join("\n");
const AWKWARD = [
  "1987. That was the year",
  "88. a\n99. b",
  lines(101, (at) => `${at + 1}. item`),
  "98. loose\n\n99. items\n\n123456789. end",
  lines(9, (at) => `${"    ".repeat(at)}88. deep`),
  lines(9, (at) => `${"  ".repeat(at)}- deep`),
  `${"> ".repeat(18)}deep words`,
  `> > 88. a\n> >     - b`,
  `${WIDE} \`${WIDE}\` https://example.org/${WIDE} ||${WIDE}||\n\n\`\`\`js ${WIDE}\n${WIDE}\n\`\`\``,
  `| ${WIDE} | b |\n|-|-:|\n| 1 | 2 |`,
];
const TEXTS = [
  ...AWKWARD,
  ...AWKWARD.map((text) => `مرحبا\n\n${text.replace(/item|deep/g, "بند")}`),
  ...fc.sample(typedPost, { seed: 8, numRuns: 60 }),
];

/** Runs in the page. Gives the text that lies outside its post's box, and the list numbers that have no room. */
const FIND_HIDDEN = `[...document.querySelectorAll(".content")].flatMap((content) => {
  for (const spoiler of content.querySelectorAll("details")) spoiler.open = true;
  const found = [];
  const frame = content.getBoundingClientRect();
  const check = (what, { left, right, top, bottom }, within) => {
    const isOut = left < within.left - 4 || right > within.right + 4 || top < within.top - 4 || bottom > within.bottom + 4;
    if (isOut) found.push(content.parentNode.id + ": " + what.slice(0, 30));
  };
  check("the post", frame, { left: 0, right: innerWidth, top: -Infinity, bottom: Infinity });
  const walker = document.createTreeWalker(content, NodeFilter.SHOW_TEXT);
  for (let node = walker.nextNode(); node; node = walker.nextNode()) {
    if (!node.data.trim() || node.parentNode.matches("summary span")) continue;
    const range = new Range();
    range.setStart(node, node.data.search(/\\S/));
    range.setEnd(node, node.data.trimEnd().length);
    const scroller = node.parentNode.closest(".table");
    const scrolls = scroller && getComputedStyle(scroller).overflowX === "auto";
    if (range.getBoundingClientRect().width === 0) found.push(content.parentNode.id + ": unseen " + node.data);
    // Spaces at the end of a wrapped line of code may hang over.
    const box = node.parentNode.closest("pre") ?? (scrolls ? scroller : range);
    if (box.scrollWidth > box.clientWidth && !scrolls) found.push(content.parentNode.id + ": too wide");
    check(node.data, box.getBoundingClientRect(), frame);
  }
  const ruler = new OffscreenCanvas(1, 1).getContext("2d");
  for (const list of content.querySelectorAll("ol")) {
    let number = list.start - 1;
    for (const item of list.children) {
      number = item.value || number + 1;
      const { font, direction, listStylePosition } = getComputedStyle(item);
      ruler.font = font;
      const width = listStylePosition === "outside" ? ruler.measureText(number + ". ").width : 0;
      const { left, right, top, bottom } = item.getBoundingClientRect();
      check("number " + number, direction === "rtl" ? { left, right: right + width, top, bottom } : { left: left - width, right, top, bottom }, frame);
    }
  }
  return found;
})`;

for (const language of ["en", "ar"]) {
  test(`in "${language}", narrow and wide, no word or number is outside its post`, async (t) => {
    // Five posts lead to the deepest indent, where there is least room.
    const chain = [0, 1, 2, 3, 4].map((parent) => ({ response_to: parent ? pad(parent) : null }));
    const posts = [...chain, ...TEXTS.map((content) => ({ content, response_to: pad(5) }))];
    const site = await startForum(t, { files: topicFiles(1, "T", posts), settings: { language, posts_per_page: 100 } });
    const page = await openPage(t);
    for (const width of [320, 1100]) {
      await page.setViewportSize({ width, height: 800 });
      await page.goto(`${site.url}00001`);
      assert.equal(await page.locator(".content").count(), posts.length);
      assert.deepEqual(await page.evaluate(FIND_HIDDEN), [], `${width} px`);
    }
  });
}

test("code runs left to right after Arabic, an override mirrors nothing, and a spoiler opens without script", async (t) => {
  const posts = [
    "مرحبا\n\n```\nrun();\n```",
    "مرحبا `run();` بك",
    "```\nعدد = run();\n```",
    "see \u202erun();",
    "It was ||the *butler*||.",
  ];
  const site = await startForum(t, { files: topicFiles(1, "T", posts), settings: { language: "ar" } });
  const page = await openPage(t, { javaScriptEnabled: false });
  await page.goto(`${site.url}00001`);
  for (const post of [1, 2, 3, 4]) {
    const lefts = await page.evaluate(`{
      const walker = document.createTreeWalker(document.querySelector("#p${pad(post)} .content"), NodeFilter.SHOW_TEXT);
      while (!walker.nextNode().data.includes("run();"));
      const node = walker.currentNode;
      [0, 1, 2, 3, 4, 5].map((offset) => {
        const range = new Range();
        range.setStart(node, node.data.indexOf("run();") + offset);
        range.setEnd(node, range.startOffset + 1);
        return range.getBoundingClientRect().left;
      });
    }`);
    assert.deepEqual(
      lefts,
      lefts.toSorted((a, b) => a - b),
      posts[post - 1],
    );
  }
  assert.equal(await page.isVisible(".spoiler em"), false);
  await page.click(".spoiler summary");
  assert.equal(await page.isVisible(".spoiler em"), true);
});

test("stacked marks in a title, name or post paint nothing in other rows", async (t) => {
  const stacked = [..."abc"].map((letter) => letter + "\u0301".repeat(30) + "\u0316".repeat(30)).join("");
  const files = {
    ...topicFiles(1, "Below"),
    ...topicFiles(2, { title: stacked, author: stacked }, [{}, { author: stacked, content: stacked }, {}]),
    ...topicFiles(3, "Above"),
  };
  const site = await startForum(t, { files });
  const page = await openPage(t);
  for (const [link, rows] of [
    ["?sort=new", [".topics li:first-child", ".topics li:last-child"]],
    ["00002", [".masthead", ".bar", "#p00001", "#p00003"]],
  ]) {
    await page.goto(site.url + link);
    const pictures = async () => {
      const taken = [];
      for (const row of rows) taken.push(await page.locator(row).screenshot());
      return taken;
    };
    const withMarks = await pictures();
    await page.evaluate(`for (const element of document.querySelectorAll("bdi, .content p"))
      if (element.textContent.includes("\u0316")) element.style.visibility = "hidden"`);
    for (const [at, picture] of (await pictures()).entries()) assert.ok(picture.equals(withMarks[at]), rows[at]);
  }
});
