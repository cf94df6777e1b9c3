// Forms that are sent again after Back, and the pictures of a form that comes back.
import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn, solve, texts } from "../../support/client.js";
import { readJson } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { photo, plain, sendFiles, startWithPictures } from "../../support/pictures.js";

const HEIC = Buffer.from("\0\0\0\x18ftypheic\0\0\0\0mif1heic", "latin1");

test("a form that is shown or sent again", async (t) => {
  const rules = { "moderation/rules.txt": "hold word queue\nallow repeats\n" };
  const { site } = await startWithPictures(t, { moderation: "suspect" }, rules);
  /** Presses a button of the form on a page, as a browser would. */
  function press(page, changes, headers) {
    const fields = { ...solve(page), ...changes };
    const pairs = page.$("#write").serializeArray();
    const rest = pairs.flatMap(({ name, value }) => (name in fields ? [] : [[name, value]]));
    const link = page.$(fields.preview ? "[name=preview]" : "#write .primary").attr("formaction");
    return sendFiles(site, link, [...rest, ...Object.entries(fields)], headers);
  }
  const topic = () => site.get("/00001");
  const errorsOn = (page) => texts(page, ".refused li").join(" ");
  function stored({ status, location }) {
    assert.equal(status, 303);
    return readJson(site.folder, `topics/${/\d+\/\d+/.exec(location)}.json`);
  }

  await t.test("previews the signature and the ⚑ that readers then see, or their absence", async () => {
    const form = await site.get((await site.post("/", { title: "Mine" })).replace("status", "reply"));
    const bare = await press(form, { content: "Hello", as_author: "", preview: "1" });
    assert.deepEqual(texts(bare, ".preview .meta"), ["Anonymous no signature without the mark ⚑"]);
    const marked = await press(bare, { passphrase: "mine", as_author: "yes", preview: "1" });
    const { signature, by_topic_author } = stored(await press(marked));
    assert.deepEqual(texts(marked, ".preview .meta"), [`Anonymous ◆${signature} ⚑ Topic’s author`]);
    assert.ok(by_topic_author);

    const unticked = await press(marked, { as_author: "" });
    assert.match(errorsOn(unticked), /same text was received/);
    assert.equal(stored(await press(unticked)).by_topic_author, undefined);
  });

  await t.test("asks once about a passphrase or a picture that was there before Back", async () => {
    const [form, content] = [await topic(), "A long thought, of which either end may change"];
    const preview = await press(form, { content, passphrase: "mine", picture: await photo(), preview: "1" });
    for (const [page, text] of [
      [form, "Quite other words"],
      [await topic(), `Oh! ${content}`],
      [await topic(), `${content}!`],
    ]) {
      const asked = await press(page, { content: text });
      assert.match(errorsOn(asked), /had a passphrase.*had a picture/);
      assert.equal(asked.$("details[open] #passphrase-error").length, 1);
    }
    const stranger = await press(await topic(), { content, preview: "1" }, { "user-agent": "another" });
    assert.equal(errorsOn(stranger), "");
    assert.equal(errorsOn(await press(preview, { passphrase: "", preview: "1" })).includes("picture"), false);
    assert.equal(stored(await press(await press(form, { content }))).signature, undefined);
    assert.equal(errorsOn(await press(await topic(), { content, preview: "1" })), "", "it tells whose post that is");
  });

  await t.test("forgets the earlier versions of a posted text, which would tell a neighbour whose it is", async () => {
    const content = "The first sentence, which was previewed.";
    const preview = await press(await topic(), { content, passphrase: "mine", preview: "1" });
    stored(await press(preview, { content: `${content} And a second one, added later.` }));
    assert.equal(errorsOn(await press(await topic(), { content, preview: "1" })), "");
  });

  await t.test("tells only its sender that a held text was received", async () => {
    const entry = { content: "Only for the queue" };
    assert.equal(stored(await press(await topic(), entry)).state, "held");
    const probe = async (headers) => errorsOn(await press(await topic(), { ...entry, answer: "99" }, headers));
    assert.match(await probe(), /same text/);
    assert.doesNotMatch(await probe({ "user-agent": "another" }), /same text/);
  });

  await t.test("asks anyone before the same words are posted twice, and gives away no link", async () => {
    const first = await press(await topic(), { content: "Twice?" });
    const answers = [];
    for (const agent of ["", "another"])
      answers.push(await press(await topic(), { content: "Twice?" }, agent ? { "user-agent": agent } : {}));
    for (const page of answers) {
      assert.match(errorsOn(page), /same text was received/);
      assert.ok(!page.text.includes("key="));
    }
    assert.equal(postsOn(await topic()).filter((text) => text === "Twice?").length, 1);
    const wrong = await press(answers[0], { answer: "99" });
    assert.doesNotMatch(errorsOn(wrong), /same text/);
    const second = await press(wrong);
    assert.notEqual(stored(second).key_hash, stored(first).key_hash);

    await site.send(second.location.replace("status", "delete"), {});
    stored(await press(await topic(), { content: "Twice?" }));
    site.clock.ahead += 601_000;
    stored(await press(await topic(), { content: "Twice?" }));
  });

  await t.test("keeps each picture's number and description apart", async () => {
    const picture = [await photo(), HEIC, await plain(20, 20).png().toBuffer()];
    const refused = await press(await topic(), { picture, picture_description: "\nThe phone's" });
    assert.match(errorsOn(refused), /^Picture 2 is in HEIC/);
    assert.deepEqual(texts(refused, "legend"), ["Picture 1 is attached", "Picture 3 is attached"]);
    const remove_picture = refused.$("[name=kept_picture]").val();
    const again = await press(refused, { remove_picture, picture: HEIC });
    assert.match(errorsOn(again), /^Picture 4 is in HEIC/);
    assert.deepEqual(
      [texts(again, "legend"), again.$("#picture_description").val()],
      [["Picture 3 is attached"], "The phone's"],
    );
    assert.ok(!JSON.stringify(stored(await press(again))).includes("phone"));
  });

  await t.test("keeps a description that is typed after the preview, or asks where it belongs", async () => {
    const picture = [await photo(2), await photo(3)];
    const preview = await press(await topic(), { picture, picture_description: "Box", preview: "1" });
    const described = await press(preview, { picture_description: "Yew", preview: "1" });
    const asked = await press(described, { picture_description: "Holly" });
    assert.match(errorsOn(asked), /belongs to no picture/);
    assert.equal(asked.$("#picture_description").val(), "Holly");
    assert.deepEqual(
      stored(await press(asked)).pictures.map(({ description }) => description),
      ["Box", "Yew"],
    );
    assert.match(errorsOn(await press(await topic(), { content: "Look", picture_description: "Ivy" })), /no picture/);
    await site.post("/00001", { content: "A program is not asked", picture_description: "Ivy" });
  });
});

test("previews show signatures no faster than posts do, so that passphrases are slow to guess", async (t) => {
  const site = await startForum(t, { settings: { posts_per_minute: 6 } });
  const now = Date.now();
  t.mock.method(Date, "now", () => now);
  const preview = (passphrase) => site.send("/", { title: "Mine", passphrase, preview: "1" });
  for (const guess of "abcdef") assert.equal((await preview(guess)).$(".preview .signature").length, 1);
  const refused = await preview("g");
  assert.deepEqual([refused.status, refused.$(".signature").length, refused.$("#title").val()], [429, 0, "Mine"]);
  assert.equal((await preview("")).status, 200);
});
