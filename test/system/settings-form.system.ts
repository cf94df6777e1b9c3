import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { parse } from "smol-toml";
import { texts } from "../support/client.js";
import { startOwnedDesk } from "../support/desk.js";
import { sendFiles, tellingPhoto } from "../support/pictures.js";

test("the settings page", async (t) => {
  const { site, desk, owner } = await startOwnedDesk(t, { settings: { enable_script: true } });
  const read = (name) => fs.readFileSync(`${site.folder}/${name}`, "utf8");
  const open = () => owner.get("mod/settings");
  const errorsOn = (page) => texts(page, ".refused p").join("\n");
  /** Sends a page's form as a browser would. A field that is null is left out, like a box that is not ticked. */
  function send(page, changes, client = owner) {
    const shown = page
      .$("form.settings")
      .serializeArray()
      .map(({ name, value }) => [name, value]);
    const fields = Object.entries({ ...Object.fromEntries(shown), picture: Buffer.alloc(0), ...changes });
    return sendFiles(
      client,
      "mod/settings",
      fields.filter(([, value]) => value !== null),
      { "sec-fetch-site": "same-origin" },
    );
  }
  async function save(changes, page) {
    const answer = await send(page ?? (await open()), changes);
    assert.equal(answer.status, 303, answer.status === 303 ? "" : errorsOn(answer));
  }

  await t.test("asks again for a logo that was dropped while its owner signed in", async () => {
    const resent = await owner.sendOwnForm("mod/settings", { title: "With a logo", kept_picture: "" });
    assert.match(errorsOn(resent), /^Logo: .* choose it again/);
  });

  await t.test("is for owners, and takes no file from anyone else", async () => {
    const [page, picture] = [await open(), await tellingPhoto()];
    const uploads = t.mock.method(site.forum.store.disk, "openUnlinkedFile").mock;
    assert.equal((await desk.get("mod/settings")).status, 403);
    assert.equal((await send(page, { title: "Taken", picture }, desk)).status, 403);
    assert.equal((await send(page, { title: "Taken", picture }, site)).status, 401);
    assert.equal(uploads.callCount(), 0);
    await save({});
    assert.ok(!fs.existsSync(`${site.folder}/config.toml`));
    assert.deepEqual(site.forum.store.ledgers.log.read(), []);
  });

  await t.test("writes what was edited, as text, and no key that belongs in the file alone", async () => {
    const title = '<b>"{{ 7*7 }}" \\ port = 1';
    const edits = { title: `${title}\n`, moderation: "all", enable_maptcha: null, edit_minutes: "5" };
    await save({
      ...edits,
      about: "# Us\n{{ 7*7 }}",
      topics_tpl: "x.njk",
      port: "1",
      boards: "A",
      smtp_url: "smtp://h",
    });
    assert.deepEqual(
      { ...parse(read("config.toml")) },
      { title, enable_maptcha: false, moderation: "all", edit_minutes: 5 },
    );
    assert.deepEqual(texts(await site.get("about"), ".name, main h1, main p"), [title, "Us", "{{ 7*7 }}"]);
    assert.match((await owner.get("mod/log")).$(".entries").text(), /change setting\s+moderation.*"off".*"all"/s);
  });

  await t.test("previews the about page, and returns bad input with each cause and all that was typed", async () => {
    const before = read("config.toml");
    const preview = await send(await open(), { about: "**New**", description: "Typed", preview: "yes" });
    assert.deepEqual([texts(preview, "#preview strong"), preview.$("#description").val()], [["New"], "Typed"]);
    const bad = {
      title: " ",
      time_zone: "Mars",
      accent_color: "red}",
      edit_minutes: "-1",
      description: "x".repeat(20_000),
    };
    const refused = await send(preview, { ...bad, picture: Buffer.from("<svg/>") });
    assert.equal(refused.status, 422);
    const marked = refused.$("[aria-invalid]").map((_, { attribs }) => attribs.id);
    assert.deepEqual([...marked], ["title", "description", "time_zone", "logo", "accent_color", "edit_minutes"]);
    assert.equal(refused.$("#about").val().trim(), "**New**");
    assert.match(errorsOn(await send(preview, { language: "tlh" })), /Language: .*one of ar, de/);
    assert.deepEqual([read("config.toml"), read("about.md")], [before, "# Us\n{{ 7*7 }}\n"]);
  });

  await t.test("shows what the environment fixes, and does not write it", async () => {
    const page = await open();
    assert.equal(page.$("#enable_script[disabled][checked]").length, 1);
    assert.match(page.$("#enable_script-notes").text(), /ENGAWA_ENABLE_SCRIPT/);
    assert.match(errorsOn(await send(page, { enable_script: "false" })), /is fixed/);
  });

  await t.test("keeps another owner's changes, and asks before replacing one", async () => {
    const stale = await open();
    await save({ title: "Theirs", about: "Their text" });
    for (const _ of ["tap", "second tap"]) await save({ description: "Mine" }, stale);
    assert.deepEqual([site.forum.config.title, read("about.md")], ["Theirs", "Their text\n"]);
    const previewed = await send(stale, { title: "Mine", about: "My text", preview: "yes" });
    const conflict = await send(previewed, {});
    assert.deepEqual([conflict.status, texts(conflict, ".theirs bdi")], [409, ["Theirs", "Their text"]]);
    assert.equal(site.forum.config.title, "Theirs");
    await save({}, conflict);
    assert.deepEqual([site.forum.config.title, read("about.md")], ["Mine", "My text\n"]);
  });

  await t.test("adds an accent to the stylesheet, under a new URL, and takes it out again", async () => {
    const sheet = async () => (await site.get("")).$("[rel=stylesheet]").attr("href");
    const usual = await sheet();
    await save({ accent_color: "#8A1538" });
    assert.notEqual(await sheet(), usual);
    for (const link of [await sheet(), "static/global.css"])
      assert.match((await site.get(link)).text, /--accent: #8a1538/);
    await save({ usual_color: "yes", about: "" });
    assert.deepEqual([await sheet(), (await site.get("about")).status], [usual, 404]);
  });

  await t.test("saves no about page that cannot be read again", async () => {
    await save({ about: "a\0b" });
    assert.deepEqual(texts(await site.get("about"), "main p"), ["a\ufffdb"]);
    fs.writeFileSync(`${site.folder}/about.md`, "No mark", "utf16le");
    await save({ about: "縁側" });
    assert.deepEqual(texts(await site.get("about"), "main p"), ["縁側"]);
  });

  await t.test("says so if a broken file keeps a change from the pages", async () => {
    fs.writeFileSync(`${site.folder}/about.md`, "Grüße", "latin1");
    await save({ title: "Unseen" });
    const page = await owner.get("mod/settings?saved=1");
    assert.match(texts(page, "form .notice").join(), /^Saved changes cannot .* about.md: line 1/);
  });
});
