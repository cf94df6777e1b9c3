import assert from "node:assert/strict";
import { test } from "node:test";
import { movePosts } from "../../../src/actions/moderators/move.js";
import { topicItem } from "../../../src/model/ids.js";
import { nameFinderOf } from "../../../src/model/person.js";
import { createQuotations } from "../../../src/model/quotations.js";
import { postsOn, texts, titlesOn } from "../../support/client.js";
import { press, startDesk } from "../../support/desk.js";
import { eventually, filesHolding, topicFiles } from "../../support/folders.js";
import { FILES, NAME, SIGNATURE } from "../../support/person.js";

const holding = (site, ...words) => words.flatMap((word) => filesHolding(site.home, word));
const search = async (desk, fields) => desk.get((await desk.sendOwnForm("mod/erase", fields)).location);

test("the desk erases one person in every state and every file, and lists who still quotes or names them", async (t) => {
  const { site, desk } = await startDesk(t, { files: FILES });
  await site.post("/00004", { content: "xylocarp nine", author: NAME });
  await site.get("/00001");
  assert.ok(holding(site, "xylocarp").some((name) => name.includes("sqlite")));
  for (const fields of [{}, { author: " anonymous" }, { signature: "short" }, { author: NAME, signature: SIGNATURE }])
    assert.equal((await desk.sendOwnForm("mod/erase", fields)).status, 400);
  const dismissed = await press(desk, await desk.get("/mod/item/4/1"), "[value^=dismiss]");

  const preview = await search(desk, { author: ` ${NAME}` });
  assert.deepEqual(texts(preview, ".facts dd"), ["3", "5", "3", "1", "7"]);
  const twin = await search(desk, { signature: SIGNATURE });
  assert.match(preview.text, /may be by several people/);
  await site.post("/00004", { content: "After the preview", author: "Quillfeather" });
  await site.post("/00004", { content: "Unseen", author: NAME });
  const [result, again] = await Promise.all([1, 2].map(() => press(desk, preview, "[name=erase]")));
  assert.deepEqual([result.from, result.text], [again.from, again.text]);
  assert.doesNotMatch(result.from, /Quill/);
  assert.doesNotMatch((await desk.get(`/mod/erase?search=${twin.$("[name=erase]").val()}`)).text, /xylocarp|Quill/i);
  assert.match(result.text, /erased: 8.*cannot reach backups/s);
  const toEdit = (page) =>
    page
      .$("a:contains(Edit)")
      .toArray()
      .map(({ attribs }) => attribs.href.slice(14, 21));
  assert.deepEqual(toEdit(result), ["4/00003", "4/00004", "4/00008"]);

  assert.deepEqual(titlesOn(await site.get("/")), ["Bo's topic", "Topic 1"]);
  assert.deepEqual(postsOn(await site.get("/00001")), ["Bo's reply"]);
  assert.equal((await site.get("/00003")).status, 404);
  assert.deepEqual(
    site.forum.store.addresses.all().map(([item]) => item),
    ["00004/00007", "00004/00008"],
  );
  assert.match((await press(desk, dismissed, "[value^=take_back]")).text, /role="alert"/);

  for (const post of [7, 8]) await desk.act({ act: `purge 4/${post}` });
  const editor = await desk.get(result.$("a[href*='edit/00004/00004']").attr("href"));
  const saved = await press(desk, editor, "main .primary", { fields: { content: "Thanks!" } });
  assert.deepEqual(toEdit(saved), ["4/00003"]);
  await desk.act({ act: "purge 4/5" });
  await eventually(() => assert.deepEqual(holding(site, "ylocarp", "uillfeather", SIGNATURE), []));
  const { log, trusted, bans } = site.forum.store.ledgers;
  assert.deepEqual([trusted.read().length, bans.read()[0].reason], [1, "[…] again"]);
  assert.equal(log.read().filter(({ action }) => action === "erase person").length, 1);
});

test("an erasure spares what is another's, follows merges, and lists in a dry run what it will leave", async (t) => {
  // The name is also a signature, which is somebody else's.
  const by = { author: SIGNATURE };
  const files = {
    ...topicFiles(1, "Destination", ["first", { content: "xylocarp", ...by }, { response_to: "00002" }]),
    ...topicFiles(2, { title: "xylocarp", opening: false, ...by }),
    ...topicFiles(3, { title: "xylocarp", ...by }, ["xylocarp without a name"]),
    // An import backdates a topic to an earlier mail that it finds later.
    ...topicFiles(4, { title: "Re", ...by }, [
      { content: "Bo's mail", author: "Bo" },
      { content: "xylocarp", ...by },
    ]),
    "moderation/trusted.jsonl": FILES["moderation/trusted.jsonl"],
  };
  const { site, desk } = await startDesk(t, { files });
  const actor = { moderator: "mod", reason: "" };
  await movePosts(site.forum, [topicItem(2), topicItem(3)], { into: 1 }, actor);
  await movePosts(site.forum, [{ topic: 1, post: 2 }], { title: "Split" }, actor);
  assert.match(await site.cli("erase", "--author", SIGNATURE, "--dry-run"), /name them: 0/);
  assert.match((await press(desk, await search(desk, by), "[name=erase]")).text, /erased: 5.*name them: 0/s);
  assert.deepEqual(filesHolding(site.folder, "xylocarp"), []);
  assert.deepEqual(filesHolding(site.folder, SIGNATURE), ["moderation/trusted.jsonl"]);
  assert.deepEqual(postsOn(await site.get("/00004")), ["Bo's mail"]);
});

test("names are found as words, and quotations whatever their markup", () => {
  const { strike } = nameFinderOf(["a_b (c)", "Ann", "田中"]);
  assert.equal(strike("**a\\_b (c):** @ann Anna Joann 田中さん"), "**[…]:** @[…] Anna Joann […]さん");
  const quotations = createQuotations();
  quotations.addSource(1, "> Somebody else wrote this rather long line of text.\n\nTry rain water, not tap water.");
  const found = (topic, text) => quotations.find(topic, text) !== undefined;
  assert.ok(found(1, '[quote="x, post:2"]\nrain **water**\n[/quote]') && found(1, "You said “rain water, not tap”"));
  quotations.addSource(1, "Sow the beans when the soil is warm to the touch, and not before.");
  const partly =
    "> Sow the beans when the soil is warm to the bottom of a deep bed, says my book about kitchen gardens";
  assert.ok(found(1, partly) && !found(2, partly));
  assert.ok(found(2, "> sow the beans when the soil\n> is warm to the touch, and not"));
  assert.ok(!found(2, "> rain water") && !found(1, "> Somebody else wrote this rather long line of text."));
});
