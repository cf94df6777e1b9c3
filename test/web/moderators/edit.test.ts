import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn, solve, texts, titlesOn } from "../../support/client.js";
import { press } from "../../support/desk.js";
import { eventually, filesHolding, filesIn, readJson, writeFiles } from "../../support/folders.js";
import { mail, replyTo } from "../../support/imports.js";
import { photo, pictureFilesIn, postPicture, sendAgain, sendFiles, startWithPictures } from "../../support/pictures.js";

const to = (page, link) => link.replace("/status/", `/${page}/`);

/** Sends the form on a page. A field's new value is a string, or a list that replaces all of that name. */
function save(desk, page, changes = {}) {
  const form = page.$("form#write");
  const kept = form.serializeArray().flatMap(({ name, value }) => (name in changes ? [] : [[name, value]]));
  const changed = Object.entries(changes).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return desk.send(form.attr("action"), [...kept, ...changed]);
}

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
        .$(".preview img")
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
    await site.post("/00001", { content: "doubtful zqrejected" });
    await site.cli("reject", "1/4");
    for (const item of ["1/3", "1/4"])
      assert.equal((await edit([item], "mended\n")).out, `Edited 0000${item.replace("/", "/0000")}.\n`);
    assert.equal((await press(desk, dismissal, "[value^=take_back]")).status, 409);
    await site.cli("undo", "1/4");
    assert.match(await site.cli("queue"), /^00001\/00004 .*mended/);
    assert.deepEqual(filesHolding(site.folder, "zqheld"), []);
  });

  await t.test("as a command changes what it is told to, and no more", async () => {
    await postPicture(site, "/00001", { content: "Look", author: "Bo", picture: await photo(3) });
    const stored = () => readJson(site.folder, "topics/00001/00005.json");
    const [{ file, small }] = stored().pictures;
    await edit(["1/5", "--author", "", "--describe", `${file}=a = b`, "--tell", "Why"], "not the text");
    const { author, content, pictures, moderator_message } = stored();
    assert.deepEqual([author, content, pictures[0].description, moderator_message], [null, "Look", "a = b", "Why"]);
    assert.match((await edit(["1/5"], (await edit(["1/5", "--print"])).out)).out, /Nothing to change/);
    const refused = [
      [["1/5"], /Standard input is empty/],
      [["1/5", "--author", "n".repeat(999)], /author: This is too long/],
      [["1/5", "--title", "T"], /no title/],
      [["1/5", "--remove-picture", "1"], new RegExp(`It has ${file}`)],
      [["1/5", "--text", "--remove-picture", file], /message is empty/],
      [["1/99", "--author", "X"], /no post/],
    ];
    for (const [args, why] of refused) assert.match((await edit(args)).err, why);
    await edit(["1/5", "--remove-picture", `/pictures/00001/00005/${small.file}`]);
    assert.deepEqual([stored().pictures, pictureFilesIn(site.folder)], [undefined, []]);
  });

  await t.test("keeps an imported mail a mail, however long, and outlasts a refresh", async () => {
    const body = `Ring zqphone.\n${"A long line of words.\n".repeat(site.forum.config.max_content / 20)}`;
    const subject = { Subject: "Peas for zqphone" };
    writeFiles(site.home, { "list.mbox": mail("a", 1) + mail("b", 2, replyTo("a", subject), body) });
    await site.cli("import", "list.mbox");
    const form = await desk.get("/mod/edit/00003/00002");
    const content = form.$("#content").val().replace("zqphone", "[taken out]");
    assert.equal((await save(desk, form, { content, title: "Peas", author: "help@lists.example" })).status, 303);
    await site.cli("import", "list.mbox", "--refresh");
    const { markup, author, text_hash } = readJson(site.folder, "topics/00003/00002.json");
    assert.deepEqual([markup, author, text_hash], ["mail", "help@lists.example", undefined]);
    assert.deepEqual(filesHolding(site.folder, "zqphone"), []);
  });

  await t.test("and a moderator's own post, can be previewed", async () => {
    const fields = { title: "Rules", content: "Be *kind*", preview: "yes" };
    const preview = await sendAgain(desk, await desk.get("/mod/write"), fields);
    assert.match(preview.$(".preview").text(), /Rules\s+mod ★ Moderator\s+Be kind/);
    assert.equal((await site.get("/00004")).status, 404);
    await sendAgain(desk, preview);
    assert.deepEqual(postsOn(await site.get("/00004")), ["Be kind"]);
  });
});
