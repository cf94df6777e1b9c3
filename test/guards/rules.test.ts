import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { badRuleLines, readRules, saveRules, tryRules } from "../../src/actions/moderators/rules.js";
import { parseRules } from "../../src/guards/rules.js";
import { topicFiles, writeFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

const files = topicFiles(1, "Topic", ["first"]);
const suspect = { moderation: "suspect" };

const reasons = (rules, content, more = {}) =>
  tryRules(rules, { title: "", author: "", content, markup: "markdown", ...more }).map(({ reason }) => reason);

function assertMatches(rules, reason, { caught, passed }) {
  for (const text of caught) assert.deepEqual(reasons(rules, text), [reason], text);
  for (const text of passed) assert.deepEqual(reasons(rules, text), [], text);
}

async function fateOf(site, content, link = "/00001") {
  const answer = await site.submit(link, { content });
  if (answer.status !== 303) return answer.status;
  return (await site.get(answer.location)).text.includes("Waiting") ? "held" : "public";
}

test("a word is found as a reader sees it", () => {
  assertMatches("refuse word casino", "word:casino", {
    caught: [
      ...["c\u0430sino", "ca**si**no", "c&#97;sino", "c&#x430;sino", "ca`si`no", "ca~~si~~no"],
      ...[
        "[ca](/about)sino",
        "||c&#97;sino||",
        "ca\u200bsi\u034fno",
        "ｃａｓｉｎｏ",
        "𝐜\u0430𝐬𝐢𝐧𝐨",
        "ⓒⓐⓢⓘⓝⓞ",
        "🅲🅰🆂🅸🅽🅾",
        "ᴄᴀꜱɪɴᴏ",
      ],
      ...[
        "\u0421\u0410\u0405\u0406\u039d\u041e",
        "casin0",
        "CASlNO",
        "c\u20d2asino",
        "casino™",
        "玩c\u0430sino吧",
        "\u03f2asino",
      ],
      ...["Лучшее c\u0430sino тут", "[here](https://x.example/casino)", "```c\u0430sino\nx\n```"],
    ],
    passed: ["casinos", "ca\n\nsino", "ca\nsino", "`c&#97;sino`", "| ca | sino |\n|-|-|\n| a | b |"],
  });
  assert.deepEqual(reasons("hold word casino", "x", { author: "c\u0430sino" }), ["word:casino"]);
  assert.deepEqual(reasons("hold word casino", "ca**si**no", { markup: "plain" }), []);
  for (const word of ["赌场", "カジノ", "คาสิโน", "कैसीनो", "كازينو", "카지노", "🎰", "café"])
    assertMatches(`hold word ${word}`, `word:${word}`, {
      caught: [`a ${word}!`, ` ${word.normalize("NFD")}`],
      passed: ["é"],
    });
  assertMatches("hold word free money", "word:free money", { caught: ["fr\u0435e **mon**ey"], passed: ["money free"] });
  assertMatches("hold word казино", "word:казино", {
    caught: ["в к\u0061зин\u006f", "K\u0041ЗИH\u004f"],
    passed: ["casino"],
  });
});

test("honest Russian and Greek do not match Latin rules, nor English Russian ones", () => {
  assertMatches("hold word cop\nhold word pot\nhold word kai\nhold word to", "word:cop", {
    caught: ["call a сор now"],
    passed: [
      "сор",
      "Не выноси сор из избы",
      "а рот?",
      "see рот %s",
      "το σπίτι και ο κήπος",
      "Убери сор: git clean and then git gc",
    ],
  });
  assertMatches("hold word сор", "word:сор", { caught: ["это cop"], passed: ["the cop said so"] });
});

test("a domain is found as a reader sees it", () => {
  assertMatches("refuse domain spam.example", "domain:spam.example", {
    caught: [
      ...[
        "spam&#46;example",
        "访问spam.example获取",
        "www.spam.example에서",
        "ที่spam.exampleนี้",
        "spam。example",
        "sp**am**.example",
      ],
      ...[
        "ｓｐａｍ．ｅｘａｍｐｌｅ",
        "s\u0440am.example",
        "spam.exa\u200bmple",
        "见spam.example。OK",
        `${"a.".repeat(200)}spam.example`,
      ],
      ...["see...spam.example...now", "-spam.example-", "[x](https://spam.example./)", "me@spam.example"],
    ],
    passed: [
      "notspam.example",
      "spam.example.org",
      "no-spam.example",
      "éspam.example",
      "spam. Example",
      "访问spam.examples获取",
    ],
  });
  assertMatches("hold domain 赌场.中国", "domain:赌场.中国", { caught: ["访问赌场.中国获取"], passed: ["赌场在中国"] });
  assertMatches("hold domain спам.рф", "domain:спам.рф", {
    caught: ["на СПАМ.рф", "сп\u0061м.рф"],
    passed: ["неспам.рф"],
  });
});

test("a link counts once however it is written", () => {
  const three = (write) => [1, 2, 3].map((n) => write(`https://a.example/${n}`)).join(" ");
  const ways = [
    (url) => `[${url}](${url})`,
    (url) => url,
    (url) => `<${url}>`,
    (url) => `[x](${url})`,
    (url) => `\`${url}\``,
  ];
  for (const text of ways.map(three)) {
    for (const markup of ["markdown", "plain"]) {
      assert.deepEqual(reasons("hold links 3", text, { markup }), [], text);
      assert.deepEqual(reasons("hold links 2", text, { markup }), ["links:2"], text);
    }
  }
});

test("the default limit on links grows with the words that a reader sees, and a written one does not", () => {
  const links = (count, path = "") =>
    Array.from({ length: count }, (_, at) => `https://a.example/${at}${path}`).join(" ");
  const prose = (letters) => "x".repeat(letters).replace(/x{5}/g, "beans, ");
  const article = `${prose(800)} ${links(8)}`;
  const unseen = ["\u3164".repeat(800), "- ".repeat(800)];
  assertMatches("", "links:5", {
    passed: [links(5), article, `${links(6)} ${"豆".repeat(600)}`],
    caught: [
      ...[links(6), `${prose(799)} ${links(8)}`, `[${prose(800)}](https://a.example) ${links(5)}`],
      `\`${links(6, "x".repeat(200))}\``,
      ...unseen.map((padding) => `${links(6)} ${padding}`),
    ],
  });
  for (const rule of ["hold links 5", "refuse links 5"]) assert.deepEqual(reasons(rule, article), ["links:5"]);
});

test("link markup is held outside code", () => {
  const link = "<a href=http://pills.example/>cheap</a>";
  assertMatches("", "markup", {
    caught: [
      ...[
        link,
        "[url=http://pills.example]cheap[/url]",
        '<A rel="x"\nHREF = "https://pills.example">',
        "[URL]www.pills.example[/URL]",
      ],
      ...['[link="pills.example"]x[/link]', `\`code\` ${link}`, `> ${link}`, '<a href=\\"http://pills.example\\">'],
    ],
    passed: [
      `\`${link}\``,
      `\`\`\`\n${link}\n\`\`\``,
      `    ${link}`,
      '<a href="#top">',
      "[link](https://a.example)",
      "see [url] there",
      "[link] https://a.example",
    ],
  });
  assert.deepEqual(reasons("", "x", { author: link }), ["markup"]);
  assert.deepEqual(reasons("", link, { markup: "plain" }), ["markup"]);
  assert.deepEqual(reasons("", `\`${link}\``, { markup: "plain" }), []);
});

test("link markup is held beside a forum's own rules, until they allow or refuse it", async (t) => {
  const site = await startForum(t, { files, settings: suspect });
  const fates = [];
  for (const rules of ["hold word x", "allow markup # we talk of HTML", "refuse markup"]) {
    writeFiles(site.folder, { "moderation/rules.txt": rules });
    fates.push(await fateOf(site, `[url=http://pills.example]cheap[/url] ${fates.length}`));
  }
  assert.deepEqual(fates, ["held", "public", 422]);
  assert.deepEqual(JSON.parse(fs.readFileSync(`${site.folder}/topics/00001/00002.json`)).held_for, ["markup"]);
});

test("copies in one topic are held, also if sent at once or short, and an edit is no copy", async (t) => {
  const site = await startForum(t, { files, settings: suspect });
  const six = async (text) =>
    (await Promise.all([1, 2, 3, 4, 5, 6].map(() => fateOf(site, text)))).filter((fate) => fate === "held");
  assert.equal((await six("The very same long sentence, once more.")).length, 4);
  assert.equal((await six("Buy pills")).length, 2);
  const link = await site.post("/00001", { content: "A sentence whose stops I cannot settle" });
  for (const stop of ".!?")
    assert.equal(
      await fateOf(site, `A sentence whose stops I cannot settle${stop}`, link.replace("status", "edit")),
      "public",
    );
  site.clock.ahead = 24 * 3_600_000;
  assert.equal(await fateOf(site, "The very same long sentence, once more."), "public");
});

test("each bad line is named with its reason", () => {
  const lines = [
    "ban x",
    "hold it",
    "allow word x",
    "hold markup 2",
    "hold links x",
    "hold seconds 256",
    "hold word !",
    "hold domain a b",
  ];
  const whys = "action kind allow markup number seconds word domain".split(" ");
  assert.deepEqual(
    badRuleLines(["# fine", "hold word #tag # too", ...lines].join("\r\n")),
    lines.map((text, at) => ({ line: at + 3, text, why: `rules.bad_${whys[at]}` })),
  );
});

test("a new forum's rules change nothing until a line is uncommented, and a save cannot undo another", async (t) => {
  const { forum, folder } = await startForum(t);
  const { text, revision } = readRules(forum);
  assert.deepEqual(parseRules(text), parseRules(""));
  const uncommented = parseRules(text.replace(/^# (?=hold |refuse )/gm, ""));
  assert.deepEqual([uncommented.rules.length, uncommented.badLines], [7, []]);

  const save = (typed) => saveRules(forum, typed, revision, { moderator: "ann", reason: "" });
  const results = await Promise.all(
    ["hold word a\r\nhold word b", "hold word c", "hold word a\nhold word b"].map(save),
  );
  assert.deepEqual(results, ["saved", "changed", "saved"]);
  assert.equal(fs.readFileSync(`${folder}/moderation/rules.txt`, "utf8"), "hold word a\nhold word b\n");
  assert.deepEqual(
    forum.store.ledgers.log.read().map(({ moderator, action }) => [moderator, action]),
    [["ann", "edit rules"]],
  );
});
