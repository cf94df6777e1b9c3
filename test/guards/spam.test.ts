import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { createTraining } from "../../src/actions/spam/training.js";
import { gatherExamples, reloadingKnownSpam } from "../../src/actions/spam/training-set.js";
import { trainModel } from "../../src/guards/spam/model.js";
import { atOnce } from "../../src/platform/slices.js";
import { texts } from "../support/client.js";
import { startDesk } from "../support/desk.js";
import { filesHolding, topicFiles, writeFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { seededRandom } from "../support/random.js";

const settings = { moderation: "suspect" };
const GARDEN =
  "the beans came up well but slugs ate my lettuce so we mulched under apple trees and it rained on compost all spring while neighbours pruned roses";
const ADVERTS =
  "cheap watches order now casino bonus pills discount click here free shipping loans winner jackpot replica";

/** Seeded sentences from a vocabulary, no two alike. */
function sentences(vocabulary, count, { length = 12, seed = 1 } = {}) {
  const [words, random] = [vocabulary.split(" "), seededRandom(seed)];
  const pick = () => words[Math.floor(random() * words.length)];
  return Array.from({ length: count }, () => Array.from({ length }, pick).join(" "));
}

const labelled = (all, spam) => all.map((text) => ({ text, spam }));
const examplesFile = (examples) => ({
  "moderation/spam.jsonl": examples.map((example) => `${JSON.stringify(example)}\n`).join(""),
});
const NEW_SPAM = "replica jackpot, click now for a free casino discount";
const statusOf = async (site) => JSON.parse(await site.cli("spam", "status", "--json"));
const to = (page, link) => link.replace("/status/", `/${page}/`);

async function fateOf(site, content, fields) {
  const page = await site.get(await site.post("/00001", { content, ...fields }));
  return page.text.includes("Waiting") ? "held" : "public";
}

/** Forty posts that nobody judged, and ten spam. */
async function startAwake(t) {
  const files = {
    ...topicFiles(1, "Garden", sentences(GARDEN, 40)),
    ...examplesFile(labelled(sentences(ADVERTS, 10), true)),
  };
  const started = await startDesk(t, { files, settings });
  await started.desk.tryText("x");
  return started;
}

test("the filter wakes on ten verdicts of each kind, in any script, and undo unlearns", async (t) => {
  const spam = (at) => `格安の時計を今すぐ購入 cheap watches, order now ${at}`;
  const honest = (at) => `庭のトマトが${at}個できました the beans came up well`;
  const held = Array.from({ length: 20 }, (_, at) => ({ content: at < 10 ? spam(at) : honest(at), state: "held" }));
  const files = { ...topicFiles(1, "Topic", ["first"]), ...topicFiles(4, "Queue", held) };
  const { site, desk } = await startDesk(t, { files, settings });
  const items = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => `4/${from + at}`);
  async function fateAfter(command, content) {
    await site.cli(...command);
    await desk.tryText("x");
    return fateOf(site, content);
  }
  await site.cli("approve", ...items(11, 20));
  assert.equal(await fateAfter(["reject", "--spam", ...items(1, 9)], "格安の時計を購入しよう"), "public");
  assert.match(await site.cli("spam", "status"), /asleep.*needs 1 more spam/s);
  assert.equal(await fateAfter(["reject", "--spam", "4/10"], "格安の時計を購入して"), "held");
  assert.equal(await fateOf(site, "トマトができました"), "public");
  assert.equal(await fateAfter(["undo", "4/10"], "格安の時計を購入する"), "public");
});

test("a post is an honest example once 20 later ones have come, and an import at once", async (t) => {
  const [first, held, removed, ...rest] = sentences(GARDEN, 22);
  const posts = [first, { content: held, state: "held" }, { content: removed, state: "removed" }, ...rest.slice(2)];
  const site = await startForum(t, { files: topicFiles(1, "Garden", posts), settings });
  const learnt = async () => (await statusOf(site)).honest_from_posts;
  assert.equal(await learnt(), 0);
  const counts = [];
  for (const content of ["one", "two", "three", "four"]) {
    await site.post("/00001", { content });
    counts.push(await learnt());
  }
  assert.deepEqual(counts, [1, 1, 1, 2]);

  writeFiles(site.home, {
    "list.mbox":
      "From a@example.org Mon Jan  1 00:00:00 2024\nFrom: a@example.org\nDate: Mon, 1 Jan 2035 00:00:00 +0000\nSubject: Old\n\nold talk\n",
  });
  await site.cli("import", "list.mbox");
  // The import, and the post that it has pushed out of the newest twenty.
  assert.equal(await learnt(), 4);
});

test("removing as spam corrects an honest example, and erased text is unlearned", async (t) => {
  const { site, desk } = await startAwake(t);
  const known = async () => {
    const { spam, honest, awake } = await statusOf(site);
    return [spam, honest, awake];
  };
  assert.deepEqual(await known(), [10, 20, true]);
  await site.cli("remove", "--spam", "1/2");
  assert.deepEqual(await known(), [11, 19, true]);
  await site.cli("undo", "1/2");
  assert.deepEqual(await known(), [10, 20, true]);
  assert.equal(await fateOf(site, NEW_SPAM), "held");
  await site.cli("purge", ...Array.from({ length: 12 }, (_, at) => `1/${at + 2}`));
  await desk.tryText("x");
  assert.equal((await known())[2], false);
  assert.equal(await fateOf(site, `${NEW_SPAM}!`), "public");
});

test("an approved post is one example, until it is removed; one that is hidden by hand is none", async (t) => {
  const [first, approved, hidden, ...rest] = sentences(GARDEN, 23);
  const files = topicFiles(1, "Garden", [first, { content: approved, state: "held" }, hidden, ...rest]);
  const { cli, forum, folder } = await startForum(t, { files, settings });
  const timesLearnt = (text) =>
    atOnce(gatherExamples(forum, reloadingKnownSpam(forum))).filter((example) => example.text === text).length;
  await cli("approve", "1/2");
  assert.deepEqual([approved, hidden].map(timesLearnt), [1, 1]);
  await cli("remove", "1/2");
  writeFiles(folder, { "topics/00001/00003.json": { ...files["topics/00001/00003.json"], state: "removed" } });
  assert.deepEqual([approved, hidden].map(timesLearnt), [0, 0]);
});

test("with no approval at all, spam is held: also in the name, or between long honest passages", async (t) => {
  const { site } = await startAwake(t);
  const [before, after, other] = sentences(GARDEN, 3, { length: 600, seed: 2 });
  const [advert] = sentences(ADVERTS, 1, { length: 16, seed: 3 });
  assert.deepEqual(
    [
      await fateOf(site, NEW_SPAM),
      await fateOf(site, GARDEN, { author: "casino bonus jackpot pills" }),
      await fateOf(site, `${before}\n\n${advert}\n\n${after}`),
      await fateOf(site, "slugs ate my beans", { author: "Plot 9" }),
      await fateOf(site, `${before}\n\n${other}`),
    ],
    ["held", "held", "held", "public", "public"],
  );
});

test("a near copy of known spam is held while the filter sleeps, until the verdict is undone", async (t) => {
  const spam = "Earn 500 dollars a day from home, write to our friendly agent and start tomorrow morning";
  const site = await startForum(t, { files: topicFiles(1, "Topic", ["first", spam]), settings });
  await site.cli("remove", "--spam", "1/2");
  const copy = "EARN 950 dollars a day from home!! Write to our friendly agent and start today";
  assert.deepEqual(
    [await fateOf(site, spam), await fateOf(site, copy), await fateOf(site, "I start tomorrow morning, from home")],
    ["held", "held", "public"],
  );
  await site.cli("undo", "1/2");
  assert.equal(await fateOf(site, `${copy} please`), "public");
});

test("a spam cannot make a common word, a name or a thank-you count as its copy", async (t) => {
  const posts = [
    `${"should ".repeat(48)}buy it`,
    "margaret",
    { content: "Thanks!", author: "Cheap pills" },
    "Nice post",
  ];
  const site = await startForum(t, { files: topicFiles(1, "Topic", ["first", ...posts]), settings });
  await site.cli("remove", "1/2", "1/3", "1/4", "1/5");
  await site.cli("remove", "--spam", "1/2", "1/3", "1/4", "1/5");
  const fates = [
    [posts[0], "", "held"],
    ["nice post!", "Plot 9", "held"],
    ["Thanks!", "Cheap pills", "held"],
    ["Thanks!", "", "public"],
    [`You should buy it, ${sentences(GARDEN, 1, { length: 90 })}`, "Margaret", "public"],
  ];
  for (const [content, author, fate] of fates) assert.equal(await fateOf(site, content, { author }), fate, content);
  await site.cli("approve", "1/7");
  assert.equal(await fateOf(site, "Nice post."), "public");
});

test("an unknown name is no sign of spam, though spam is short and honest posts are long", () => {
  const honest = labelled(sentences(GARDEN, 30, { length: 150 }), false);
  const brief = [
    "win",
    "hot",
    "visit",
    "free",
    "wow",
    "sub",
    "join",
    "gift",
    "cash",
    "vote",
    "look",
    "new",
    "4u",
    "xx",
  ];
  const spam = labelled(sentences(brief.join(" "), 40, { length: 1 }), true);
  const model = atOnce(trainModel([...spam, ...honest]));
  assert.ok(model({ author: "Zbyszek", text: honest[0].text }).score < 0.5);
});

test("many honest examples do not outweigh evidence of spam, and unknown words are no such evidence", () => {
  const examples = [...labelled(sentences(ADVERTS, 10), true), ...labelled(sentences(GARDEN, 200), false)];
  const model = atOnce(trainModel(examples));
  const isHeld = (text) => model({ text }).score > 0.5;
  assert.deepEqual(["cheap watches for sale", "quiet evening", "slugs ate my beans"].map(isHeld), [true, false, false]);
});

test("only the last two spam examples for each honest one count", () => {
  const honest = labelled(sentences(GARDEN, 10), false);
  const spam = labelled(sentences(`${ADVERTS} ${GARDEN}`, 100), true);
  const scoreWith = (some) => atOnce(trainModel([...some, ...honest]))({ text: "the beans and a casino" }).score;
  assert.equal(scoreWith(spam), scoreWith(spam.slice(-20)));
  assert.notEqual(scoreWith(spam), scoreWith(spam.slice(-19)));
});

test("spam that nobody removed is not taken for honest", () => {
  const presumed = (all) => all.map((text) => ({ text, spam: false, presumed: true }));
  const [marked, honest] = [labelled(sentences(ADVERTS, 20), true), presumed(sentences(GARDEN, 40))];
  const leftUp = presumed(sentences(ADVERTS, 15, { seed: 5 }));
  const model = atOnce(trainModel([...marked, ...honest, ...leftUp]));
  assert.deepEqual(
    leftUp.filter((post) => model(post).score <= 0.5),
    [],
  );
});

test("the old model answers until the new one is ready, and a superseded training gives none", async (t) => {
  const examplesOf = (bad, good) => [...labelled(sentences(bad, 100), true), ...labelled(sentences(good, 100), false)];
  const { forum, folder } = await startForum(t, { files: examplesFile(examplesOf(ADVERTS, GARDEN)) });
  const training = createTraining(forum, reloadingKnownSpam(forum));
  t.after(training.stop);
  await training.catchUp();
  const models = new Set([training.model()]);
  // The first of these would finish long before the second.
  const large = Array(8).fill(examplesOf(GARDEN, ADVERTS)).flat();
  for (const examples of [examplesOf(ADVERTS, GARDEN).slice(1), large]) {
    writeFiles(folder, examplesFile(examples));
    training.poll();
    for (let slices = 0; slices < 4; slices++) assert.ok(models.has(await setImmediate().then(training.model)));
  }
  let isReady = false;
  training.catchUp().then(() => (isReady = true));
  while (!isReady) models.add(await setImmediate().then(training.model));
  assert.deepEqual(
    [...models].map((model) => model({ text: NEW_SPAM }).score > 0.5),
    [true, false],
  );
});

test("the desk and spam status tell how the last calls turned out", async (t) => {
  const { site, desk } = await startAwake(t);
  for (const content of [...sentences(ADVERTS, 4, { seed: 7 }), "beans and slugs"])
    await site.post("/00001", { content });
  await site.cli("reject", "--spam", "1/41", "1/42");
  await site.cli("approve", "1/43");
  await site.cli("remove", "--spam", "1/45");
  const { calls } = await statusOf(site);
  assert.deepEqual(calls, { total: 45, caught: 2, wrongly_held: 1, waiting: 1, missed: 1, passed: 40 });
  assert.match(await site.cli("spam", "status"), /awake.*last 45 posts.* 2 {2}held, and then taken down/s);
  assert.deepEqual(texts(await desk.get("/mod/spam"), "dd").slice(-5), ["2", "1", "1", "1", "40"]);
});

test("the words that counted are shown to moderators only, and go when the author takes them back", async (t) => {
  const { site, desk } = await startAwake(t);
  const link = await site.post("/", { title: "Hello", content: NEW_SPAM });
  assert.match((await desk.get("/mod/")).text, /The words that counted most: [\w, ]*jackpot/);
  assert.doesNotMatch((await site.get(link)).text, /counted most/);
  await site.post(to("edit", link), { title: "Hello", content: "slugs ate my beans" });
  assert.deepEqual(filesHolding(`${site.folder}/topics`, "jackpot"), []);

  await site.post("/", { title: "Again", content: NEW_SPAM });
  assert.equal(filesHolding(`${site.folder}/topics`, "spam_words").includes("00003/topic.json"), true);
  await site.cli("purge", "3/1");
  assert.deepEqual(filesHolding(`${site.folder}/topics`, "jackpot"), []);

  await site.post("/", { title: NEW_SPAM, content: "click" });
  assert.equal(filesHolding(`${site.folder}/topics/00004`, "jackpot").length, 2);
  await site.cli("retitle", "4", "Neutral");
  assert.deepEqual(filesHolding(`${site.folder}/topics`, "jackpot"), []);
});

test("spam train and spam check read JSON Lines, and a bad line teaches nothing", async (t) => {
  const site = await startForum(t);
  const lines = Array.from({ length: 30 }, (_, at) =>
    JSON.stringify({ text: at % 2 ? `win a prize ${at}` : `nice weather ${at}`, spam: at % 2 === 1 }),
  );
  writeFiles(site.home, {
    "good.jsonl": lines.join("\r\n"),
    "bad.jsonl": `${lines[0]}\n{"text": "x"}`,
    "new.jsonl": '{"text":"win prize"}\n\n{"text":"weather"}',
  });
  assert.match((await site.tryCli(["spam", "train", "bad.jsonl"])).err, /line 2: its field "spam"/);
  assert.deepEqual(filesHolding(site.folder, "weather"), []);
  await site.cli("spam", "train", "good.jsonl");
  assert.match(await site.cli("spam", "train", "good.jsonl"), /15 spam and 15 honest/);
  const verdicts = (await site.cli("spam", "check", "new.jsonl")).trim().split("\n").map(JSON.parse);
  assert.deepEqual(
    verdicts.map(({ spam, score }) => [spam, score > 0.5]),
    [
      [true, true],
      [false, false],
    ],
  );
});
