import assert from "node:assert/strict";
import { test } from "node:test";
import { texts } from "../../support/client.js";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { assertFinds, found, searchPage } from "../../support/search.js";

/** A topic for each text, so that the first is "1/1". */
const topicsOf = (...posts) => Object.assign({}, ...posts.map((post, at) => topicFiles(at + 1, "T", [post])));
const marked = async (site, q) => texts(await searchPage(site, q), "mark");

test("search finds words, phrases and parts of unspaced sentences", async (t) => {
  const files = {
    ...topicFiles(1, "Green tea", [
      { content: "Steep it briefly", author: "Zoë" },
      "tea that is green",
      "Un CAFÉ à la Stra\u00adße",
    ]),
    ...topicFiles(2, "Weather", [
      "今天天气很好",
      "東京のラーメンが好き",
      "วันนี้อากาศดีมาก",
      "السَّلَام <b>عليكم</b> محمد\ufdfa",
    ]),
  };
  const site = await startForum(t, { files });
  await assertFinds(site, {
    '"green tea"': ["1/1"],
    "tea steep": ["1/1"],
    "tea -briefly": ["1/2"],
    "briefly OR cafe": ["1/3", "1/1"],
    "briefly or cafe": ["1/3", "1/1"],
    "steep AND briefly": ["1/1"],
    "q OR r OR s OR u OR v OR w OR x OR cafe": ["1/3"],
    [`${"tea ".repeat(12)} zeppelin`]: ["1/1", "1/2"],
    "author: Zoë": ["1/1"],
    'Title:  "green tea"': ["1/1"],
    "title:green": ["1/1"],
    'title:"green tea"': ["1/1"],
    "tea -title:green": ["1/2"],
    "author:zoe": ["1/1"],
    "author:tea": [],
    strasse: ["1/3"],
    天气: ["2/1"],
    好: ["2/1", "2/2"],
    气天: [],
    ﾗｰﾒﾝ: ["2/2"],
    อากาศ: ["2/3"],
    ดี: ["2/3"],
    السلام: ["2/4"],
    محمد: ["2/4"],
    '"': [],
    "-tea": [],
    "§t1": [],
  });
  assert.deepEqual(await found(site, "green tea"), ["1/1", "1/2"]);
  assert.deepEqual(await marked(site, "cafe"), ["CAFÉ"]);
  assert.deepEqual(await marked(site, "天气"), ["天气"]);
  assert.match((await searchPage(site, "عليكم")).text, /&lt;b&gt;<mark>/);
});

test("a word finds its other forms, after the form that was typed; quotes and stars say otherwise", async (t) => {
  const files = topicsOf(
    "In a long and rambling story about nothing much, one bargain",
    "bargains, bargains, bargains",
    "We were bargaining",
    "A barge",
    "Happiness is hoping",
    "ёлки, зелёные",
  );
  const site = await startForum(t, { files });
  assert.deepEqual(await found(site, "bargain"), ["1/1", "2/1", "3/1"]);
  assert.equal((await found(site, "bargaining"))[0], "3/1");
  await assertFinds(site, {
    '"bargain"': ["1/1"],
    "barg*": ["1/1", "2/1", "3/1", "4/1"],
    '"one barg"*': ["1/1"],
    "*ram*": [],
    barg: ["4/1"],
    "barg* -bargain": ["4/1"],
    'barg* -"bargain"': ["2/1", "3/1", "4/1"],
    "happy hope": ["5/1"],
    "ёлка зеленая": ["6/1"],
    "елками зелёный": ["6/1"],
  });
  assert.deepEqual(await marked(site, "were bargain"), ["were bargaining"]);
  assert.deepEqual(await marked(site, "rambl*"), ["rambling"]);
});

test("stems are those of the forum's language, from the moment that it changes", async (t) => {
  const files = {
    ...topicsOf("bargains", "Die Häuser", "las organizaciones", "una organización", "с книгами", "قرأت بالكتاب"),
  };
  const first = await startForum(t, { files });
  await assertFinds(first, { bargaining: ["1/1"], Hauses: [], книга: ["5/1"] });
  await first.stop();
  for (const [language, expected] of Object.entries({
    de: { Hauses: ["2/1"], bargaining: [] },
    es: { organizar: ["3/1", "4/1"], organizacion: ["3/1", "4/1"] },
    ar: { كتاب: ["6/1"] },
    ja: { bargain: [], bargains: ["1/1"], книга: ["5/1"] },
  })) {
    const site = await startForum(t, { home: first.home, settings: { language } });
    await assertFinds(site, expected);
    await site.stop();
  }
});

test("names with signs and flags are found as typed", async (t) => {
  const files = topicsOf(
    "I write C++.",
    "vitamin C",
    "C# or F♯",
    "Run `make --verbose -j`",
    "a verbose, well-made make",
  );
  const site = await startForum(t, { files });
  await assertFinds(site, {
    "c++": ["1/1"],
    "c#": ["3/1"],
    "f#": ["3/1"],
    "c -c++ -c#": ["2/1"],
    "--verbose": ["4/1"],
    "make --verbose": ["4/1"],
    "make -verbose": [],
    verbose: ["4/1", "5/1"],
    '"-j"': ["4/1"],
    "-j": ["4/1"],
    "well-made": ["5/1"],
    "c or": ["3/1"],
  });
  assert.deepEqual([await marked(site, "c++"), await marked(site, "--verbose")], [["C++"], ["--verbose"]]);
});

test("a word is found from another keyboard for the same script", async (t) => {
  const pairs = [
    ["\u06a9\u06cc\u0641\u06cc\u062a", "\u0643\u064a\u0641\u064a\u062a"], // Persian and Arabic kaf and yeh
    ["\u0645\u06cc\u200c\u0631\u0648\u0645", "\u0645\u064a \u0631\u0648\u0645"], // a half space and a space
    ["\u0645\u062f\u0631\u0633\u0629", "\u0645\u062f\u0631\u0633\u0647"], // teh marbuta and heh
    ["\u06f1\u06f4\u06f0\u06f2", "1402"],
    ["\u0219tiin\u021b\u0103", "\u015ftiin\u0163\u0103"],
    ["\u043c\u0456\u0441\u0442\u043e", "\u043ci\u0441\u0442\u043e"],
    ["\u0d05\u0d35\u0d7b", "\u0d05\u0d35\u0d28\u0d4d\u200d"],
    ["\u06a9\u062a\u0627\u0628\u200c\u0647\u0627", "\u06a9\u062a\u0627\u0628\u0647\u0627"], // a half space and none
    ["\u0e41\u0e21\u0e27", "\u0e40\u0e40\u0e21\u0e27"], // Thai ae, and two of e
    ["\u0e19\u0e49\u0e33", "\u0e19\u0e4d\u0e49\u0e32"], // Thai am, and its parts around the tone mark
    ["\u091c\u093c\u0930\u0942\u0930", "\u091c\u0930\u0942\u0930"], // with and without nukta
    ["ёлка", "елка"],
    ["トマト", "とまと"],
    ["İzmir", "izmir"],
    ["ＵＳＢ", "usb"],
  ];
  const site = await startForum(t, { files: topicsOf(...pairs.flat()) });
  for (const [at, pair] of pairs.entries()) {
    for (const q of pair) {
      await assertFinds(site, { [q]: [`${2 * at + 1}/1`, `${2 * at + 2}/1`] });
      assert.deepEqual((await marked(site, q)).toSorted(), pair.toSorted());
    }
  }
});

test("a snippet shows the passage with the most of the words, and no spoiler", async (t) => {
  const filler = "filler ".repeat(600);
  const site = await startForum(t, {
    files: topicsOf(`The culprit is ||${filler} the butler ${filler}did it|| of course`),
  });
  await site.post("/00001", { content: `needle ${filler} a **needle** and thread ${filler}` });
  assert.deepEqual(await marked(site, "needle thread"), ["needle", "thread"]);
  for (const q of ["culprit", "butler"])
    assert.deepEqual(texts(await searchPage(site, q), ".match p"), ["The culprit is … of course"]);
});
