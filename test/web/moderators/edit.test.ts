import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn, solve, texts, titlesOn } from "../../support/client.js";
import { press, startDesk } from "../../support/desk.js";
import { save, to } from "../../support/editing.js";
import { eventually, filesHolding, filesIn } from "../../support/folders.js";
import { photo, pictureFilesIn, sendAgain, sendFiles, startWithPictures } from "../../support/pictures.js";

test("a moderator's edit", async (t) => {
  const rules = { "moderation/rules.txt": "hold word doubtful" };
  const { site, desk } = await startWithPictures(t, { moderation: "suspect" }, rules);
  const edit = (args, input) => site.tryCli(["edit", ...args], { input });
  const logged = () => site.forum.store.ledgers.log.read().filter(({ action }) => action === "edit");

  await t.test("is marked, leaves the old words nowhere, and cannot be reversed by the author", async () => {
    const words = { title: "Call zqtitle", content: "doubtful: ring zqphone", author: "zqname", passphrase: "mine" };
    const pictures = [
      ["picture", await photo(1)],
      ["picture", await photo(2)],
    ];
    const described = ["picture_description", "zqface\nzqstreet"];
    const fields = Object.entries({ ...words, ...solve(await site.get("/")) });
    const link = (await sendFiles(site, "/", [...fields, ...pictures, described])).location;
    await site.cli("approve", "2");
    await site.cli("retitle", "2", "Call zqtitle now");
    await site.post(to("edit", link), { content: "doubtful: ring zqphone or zqother" });
    await site.send("/report/00002/00001", { reason: "It shows zqphone" });
    assert.match((await site.get("/00002")).text, /zqname.*zqphone.*zqface/s);
    assert.deepEqual(titlesOn(await site.get("/search?q=zqphone")), ["Call zqtitle now"]);

    const form = await desk.get("/mod/edit/00002/00001");
    assert.match(form.$("main").text(), /closes these reports.*It shows zqphone.*discards the author’s.*zqother/s);
    assert.equal(form.$(".attached .blurred").length, 2);
    const changes = {
      title: "Call me",
      content: "**Ring** me",
      author: "Ann",
      kept_description: ["zqface", "A road"],
      remove_picture: form.$("[name=remove_picture]").val(),
      tell_ready: "personal",
      tell: "<b>Thanks</b>",
      reason: "privacy",
    };
    const before = filesIn(`${site.folder}/topics`);
    const preview = await save(desk, form, { ...changes, preview: "yes" });
    assert.match(preview.$(".preview").text(), /Call me\s+Ann ◆\w+ edited by a moderator\s+Ring me/);
    assert.deepEqual(
      preview
        .$(".preview .blurred summary img")
        .toArray()
        .map((image) => image.attribs.alt),
      ["A road"],
    );
    assert.deepEqual(filesIn(`${site.folder}/topics`), before);

    const answers = await Promise.all([save(desk, preview), save(desk, preview)]);
    assert.deepEqual(
      [answers.map(({ status }) => status), logged().map(({ reason }) => reason)],
      [[303, 303], ["privacy"]],
    );
    await eventually(() => {
      for (const word of ["qtitle", "qphone", "qname", "qother", "qface", "qstreet"])
        assert.deepEqual(filesHolding(site.home, word), [], word);
    });
    assert.equal(pictureFilesIn(site.folder, 2).length, 2);
    assert.match(await site.cli("queue"), /empty/);
    for (const page of ["/", "/00002", "/recent", "/search?q=ring", "/feed.atom", "/00002/feed.atom"])
      assert.match((await site.get(page)).text, /edited by a moderator/, page);
    const api = JSON.parse((await site.get("/api/topics/00002")).text);
    assert.ok(api.topic.moderator_edited > 0 && api.posts[0].moderator_edited > 0);
    assert.deepEqual([api.topic.author, api.posts[0].pictures[0].description], ["Ann", "A road"]);
    assert.doesNotMatch(JSON.stringify(api) + JSON.stringify(logged()), /Thanks/);

    const own = await site.get(link);
    assert.match(own.$("main").text(), /^\s*Edited by a moderator.*personal details.* <b>Thanks<\/b>/s);
    const again = await site.submit(to("edit", link), { content: words.content });
    assert.deepEqual([again.status, again.$("#content").val()], [403, words.content]);
    await site.send(to("delete", link), {});
    assert.equal((await site.get("/00002")).status, 404);
    assert.equal((await desk.get("/mod/edit/00002")).status, 404);
    const late = await save(desk, preview, { content: "too late" });
    assert.match(late.$(".refused").text(), /was erased/);
    assert.equal(late.$("#content").val(), "too late");
  });

  await t.test("is for what the moderator saw, also after a preview", async () => {
    const link = await site.post("/00001", { content: "one tpyo" });
    const form = await desk.get("/mod/edit/00001/00002");
    assert.equal(form.$("#title").length, 0);
    await site.post(to("edit", link), { content: "one tpyo, and more" });
    const edited = await save(desk, await save(desk, form, { content: "one typo", preview: "yes" }));
    assert.deepEqual([edited.status, edited.$("#content").val()], [409, "one typo"]);
    assert.match(texts(edited, ".diff del").join(), /and more/);
    await site.send("/report/00001/00002", { reason: "unread" });
    const reported = await save(desk, edited);
    assert.deepEqual([reported.status, texts(reported, ".why li")], [409, ["Reported: unread"]]);
    const empty = await save(desk, reported, { content: " ", tell: "kept" });
    assert.deepEqual([empty.status, empty.$("#tell").val()], [422, "kept"]);
    const [saved, repeated] = [await save(desk, reported), await save(desk, reported)];
    assert.deepEqual([saved.status, repeated.location], [303, saved.location]);
    assert.match((await desk.get(saved.location)).$(".done").text(), /Edited:\s+00001\/00002/);
    assert.deepEqual(postsOn(await site.get("/00001")), ["first", "one typo"]);
  });

  await t.test("changes no verdict, and ends the Undo that could bring words back", async () => {
    const link = await site.post("/00001", { content: "doubtful zqheld" });
    await site.cli("approve", "1/3");
    await site.post(to("edit", link), { content: "doubtful again" });
    await site.cli("reject", "1/3", "--tell", "zqheld, about an edit that goes");
    await site.send("/report/00001/00003", { reason: "It says zqheld" });
    const dismissal = await press(desk, await desk.get("/mod/reports"), "[value^=dismiss][value*='00001/00003']");
    const rejected = await site.post("/00001", { content: "doubtful zqrejected" });
    await site.cli("reject", "1/4");
    for (const item of ["1/3", "1/4"])
      assert.equal((await edit([item], "mended\n")).out, `Edited 0000${item.replace("/", "/0000")}.\n`);
    assert.equal((await press(desk, dismissal, "[value^=take_back]")).status, 409);
    assert.match((await site.get(rejected)).$("main").text(), /A moderator has edited this.*mended/s);
    await site.cli("undo", "1/4");
    assert.match(await site.cli("queue"), /^00001\/00004 .*mended/);
    assert.deepEqual(filesHolding(site.folder, "zqheld"), []);
  });

  await t.test("and a moderator's own post, can be previewed", async () => {
    const fields = { title: "Rules", content: "Be *kind*", preview: "yes" };
    const preview = await sendAgain(desk, await desk.get("/mod/write"), fields);
    assert.match(preview.$(".preview").text(), /Rules\s+mod ★ Moderator\s+Be kind/);
    assert.equal((await site.get("/00003")).status, 404);
    await sendAgain(desk, preview);
    assert.deepEqual(postsOn(await site.get("/00003")), ["Be kind"]);
  });
});

test("without a captcha, a moderator's edit outlasts an approval, a retry and Undo", async (t) => {
  const { site, desk } = await startDesk(t, { settings: { moderation: "all", enable_maptcha: false } });
  const words = { title: "Seeds", content: "Ring zqphone", author: "zqname", passphrase: "mine" };
  const link = await site.post("/", words);
  await site.tryCli(["edit", "2", "--tell", "No numbers"], { input: "Ring me" });
  await site.cli("approve", "2");
  await site.cli("undo", "2");
  await site.cli("approve", "2");
  assert.equal(await site.post("/", words), link);
  assert.deepEqual(texts(await site.get(link), ".typed"), ["No numbers"]);

  await site.cli("remove", "2/1");
  await site.cli("edit", "2", "--author", "Ann");
  await site.cli("undo", "2/1");
  assert.match((await site.get("/")).$(".topics").text(), /Ann ◆\w+ edited by a moderator/);
  assert.deepEqual(filesHolding(site.folder, "zqname"), []);

  await site.cli("retitle", "1", "Call zqtitle");
  await site.send("/report/00001", { reason: "It says zqtitle" });
  const dismissal = await press(desk, await desk.get("/mod/reports"), "[value^=dismiss][value*='00001']");
  await site.cli("edit", "1", "--title", "Call");
  assert.equal((await press(desk, dismissal, "[value^=take_back]")).status, 409);
  assert.match((await site.get("/00001")).$("main").text(), /Call.*edited by a moderator.*first/s);
});
