// Editing in a real browser at phone size, and edits of pictures and imported mail, which take long.
import assert from "node:assert/strict";
import { test } from "node:test";
import { answerSum, checkPage, openPage } from "../support/browser.js";
import { basic, texts } from "../support/client.js";
import { save, to } from "../support/editing.js";
import { filesHolding, readJson, writeFiles } from "../support/folders.js";
import { PASSWORD } from "../support/forum.js";
import { mail, replyTo } from "../support/imports.js";
import { photo, pictureFilesIn, postPicture, startWithPictures } from "../support/pictures.js";

test("a moderator edits on a phone, and the author is told", async (t) => {
  const { site } = await startWithPictures(
    t,
    { moderation: "suspect" },
    { "moderation/rules.txt": "hold word doubtful" },
  );
  const page = await openPage(t, { viewport: { width: 360, height: 740 }, extraHTTPHeaders: basic("mod", PASSWORD) });
  const open = (link) => page.goto(new URL(link, site.url).href);
  const sending = async (act) => (await Promise.all([page.waitForNavigation(), act()]))[0];
  const fields = { content: "Beans to give away.\nRing 555 0100.", author: "Ann", picture: await photo() };
  const link = await postPicture(site, "/00001", fields);

  // The author's two tabs.
  await open(to("edit", link));
  await site.post(to("edit", link), { content: "Runner beans to give away.\nRing 555 0100." });
  await page.fill("#content", "Beans to swap.\nRing 555 0100.");
  await answerSum(page);
  await checkPage(page, () => sending(() => page.click("input.primary")));
  assert.match(await page.innerText(".diff"), /Runner/);
  assert.equal(await page.inputValue("#content"), "Beans to swap.\nRing 555 0100.");

  await site.post(to("edit", link), { content: "doubtful beans. Ring 555 0100." });
  await site.cli("reject", "1/2", "--tell-ready", "advert");
  await checkPage(page, () => open(link));

  await site.send("/report/00001/00002", { reason: "A phone number" });
  await checkPage(page, () => open("/mod/edit/00001/00002"));
  await page.fill("#content", "Runner beans to give away.");
  await page.selectOption("#tell_ready", "personal");
  await page.fill("[name=kept_description]", "Beans");
  // Enter in a field must not save.
  await checkPage(page, () => sending(() => page.press("#author", "Enter")));
  assert.match(await page.innerText(".preview"), /edited by a moderator\s+Runner beans to give away\.\s+Show or hide/);
  assert.match((await site.get("/00001")).text, /555 0100/);
  await sending(() => page.click("button.primary"));
  assert.match(await page.innerText("#p00002"), /edited by a moderator/);
  assert.equal(site.forum.store.ledgers.log.read().filter(({ action }) => action === "edit").length, 1);

  await checkPage(page, () => open(link));
  assert.match(await page.innerText("main"), /A moderator has edited this.*personal details/s);
  assert.doesNotMatch(await page.innerText("main"), /555 0100|Advert/i);
});

test("with pictures and imported mail", async (t) => {
  const rules = { "moderation/rules.txt": "hold word doubtful\nrefuse word casino" };
  const { site, desk } = await startWithPictures(t, { moderation: "suspect" }, rules);
  const edit = (args, input) => site.tryCli(["edit", ...args], { input });

  await t.test("the command changes what it is told to, and no more", async () => {
    await postPicture(site, "/00001", { content: "Look\n", author: "Bo", picture: await photo(3) });
    const stored = () => readJson(site.folder, "topics/00001/00002.json");
    const [{ file, small }] = stored().pictures;
    const { out } = await edit(["1/2", "--author", "", "--describe", `${file}=a = b`, "--tell", "Why"], "not the text");
    assert.match(out, /but not its text/);
    const { author, content, pictures, moderator_message } = stored();
    assert.deepEqual([author, content, pictures[0].description, moderator_message], [null, "Look\n", "a = b", "Why"]);
    const printed = (await edit(["1/2", "--print"])).out;
    assert.match((await edit(["1/2", "--tell", "Why not"], printed)).out, /^Nothing to change.*message/);
    const refused = [
      [["1/2"], /Standard input is empty/],
      [["1/2", "--author", "n".repeat(999)], /author: This is too long/],
      [["1/2", "--title", "T"], /no title/],
      [["1/2", "--remove-picture", "1"], new RegExp(`It has ${file}`)],
      [["1/2", "--text", "--remove-picture", file], /message is empty/],
      [["1/99"], /no post/],
    ];
    for (const [args, why] of refused) assert.match((await edit(args)).err, why);
    await edit(["1/2", "--remove-picture", `/pictures/00001/00002/${small.file}`]);
    assert.deepEqual([stored().pictures, pictureFilesIn(site.folder)], [undefined, []]);
  });

  await t.test("a moderator's edit keeps an imported mail a mail, however long, and outlasts a refresh", async () => {
    const body = `Ring zqphone.\n${"A long line of words.\n".repeat(site.forum.config.max_content / 20)}`;
    const subject = { Subject: "Peas for zqphone" };
    writeFiles(site.home, { "list.mbox": mail("a", 1) + mail("b", 2, replyTo("a", subject), body) });
    await site.cli("import", "list.mbox");
    const form = await desk.get("/mod/edit/00002/00002");
    const content = form.$("#content").val().replace("zqphone", "[taken out]");
    assert.equal((await save(desk, form, { content, title: "Peas", author: "help@lists.example" })).status, 303);
    await site.cli("import", "list.mbox", "--refresh");
    const { markup, author, text_hash } = readJson(site.folder, "topics/00002/00002.json");
    assert.deepEqual([markup, author, text_hash], ["mail", "help@lists.example", undefined]);
    assert.deepEqual(filesHolding(site.folder, "zqphone"), []);
  });

  await t.test("a picture's new description passes the guards like any words", async () => {
    const link = await postPicture(site, "/00001", { picture: await photo(), picture_description: "A bean" });
    const describe = async (kept_description) => save(site, await site.get(to("edit", link)), { kept_description });
    const shown = async () => (await site.get("/00001")).$("article img").attr("alt");
    for (const bad of ["A casino", "long ".repeat(300)]) {
      const refusal = await describe(bad);
      assert.deepEqual([refusal.status, refusal.$("[name=kept_description]").val()], [422, bad]);
    }
    await describe("A <pea>");
    assert.equal(await shown(), "A <pea>");
    await describe("A doubtful leek");
    assert.equal(await shown(), "A <pea>");
    assert.match(texts(await desk.get("/mod/"), ".diff ins").join(), /doubtful/);
    await site.cli("approve", "1/3");
    assert.equal(await shown(), "A doubtful leek");

    await save(site, await site.get(to("edit", link)), { content: "Gone", kept_description: "A doubtful zqstreet" });
    await site.cli("approve", "1/3");
    await describe("A doubtful zqhouse");
    const form = await site.get(to("edit", link));
    await save(site, form, { remove_picture: form.$("[name=remove_picture]").val() });
    assert.deepEqual([...filesHolding(site.folder, "zqstreet"), ...filesHolding(site.folder, "zqhouse")], []);
  });
});
