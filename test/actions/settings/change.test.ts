import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { changeSettings } from "../../../src/actions/settings/change.js";
import { startForum } from "../../support/forum.js";

const ACTOR = { moderator: "owner", reason: "" };

test("settings are saved", async (t) => {
  const site = await startForum(t, { settings: { markup: "plain" } });
  const file = `${site.folder}/config.toml`;
  const change = (values) => changeSettings(site.forum, ACTOR, values);
  const read = () => fs.readFileSync(file, "utf8");

  await t.test("to a missing file, logged, and in force at once", async () => {
    fs.rmSync(file);
    assert.deepEqual(await change({ title: "Club", edit_minutes: 60, port: 1, topics_tpl: "x" }), ["title"]);
    assert.equal(read(), 'title = "Club"\n');
    assert.equal((await site.get("")).$(".name").text(), "Club");
    const { action, target, from, to } = site.forum.store.ledgers.log.read().at(-1);
    assert.deepEqual([action, target, from, to], ["change setting", "title", "Engawa", "Club"]);
    await change(({ boards }) => ({ boards: [...boards, "News"], board: { news: { posting: "replies" } } }));
    assert.equal(site.forum.boards[0].posting, "replies");
    await change(({ board }) => ({ board: { ...board, old: { moved_to: "news" } } }));
    assert.deepEqual(site.forum.store.ledgers.log.read().at(-1).to, { old: { moved_to: "news" } });
  });

  await t.test("with members_only, if the file has lost it", async () => {
    await change({ members_only: true });
    fs.rmSync(file);
    await change({ title: "Ours" });
    assert.match(read(), /^members_only = true$/m);
    await change({ members_only: false });
  });

  await t.test("in the file's encoding, with its line ends and mode, and through a symlink", async () => {
    const utf16 = (text) => Buffer.from(text, "utf16le");
    for (const encode of [
      (text) => Buffer.from(`\ufeff${text}`),
      (text) => Buffer.from(text.replaceAll("\n", "\r")),
      (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
      (text) => utf16(text).swap16(),
    ]) {
      fs.writeFileSync(file, encode('# Grüße\ntitle = "Old"\n'));
      await change({ title: "縁側" });
      assert.deepEqual(fs.readFileSync(file), encode('# Grüße\ntitle = "縁側"\n'));
    }
    fs.rmSync(file);
    fs.writeFileSync(`${site.home}/elsewhere.toml`, "", { mode: 0o600 });
    fs.symlinkSync("../elsewhere.toml", file);
    await change({ title: "Linked" });
    assert.deepEqual([fs.lstatSync(file).isSymbolicLink(), fs.statSync(file).mode & 0o777], [true, 0o600]);
    assert.equal(read(), 'title = "Linked"\n');
  });

  await t.test("or refused with the cause, and nothing written", async () => {
    const text = 'title = "By hand"\nshared_cache_seconds = 5\n';
    fs.writeFileSync(file, text);
    await assert.rejects(change({ description: "Good", time_zone: "Mars" }), /time_zone cannot be "Mars"/);
    await assert.rejects(change({ language: "tlh" }), /must be one of ar, de, en/);
    await assert.rejects(change({ markup: "markdown" }), /fixed .*ENGAWA_MARKUP/);
    await assert.rejects(change({ members_only: true }), /shared caches/);
    const editedMeanwhile = () => {
      fs.writeFileSync(file, `${text}\n`);
      return { title: "Mine" };
    };
    await assert.rejects(change(editedMeanwhile), /Someone else has changed/);
    fs.chmodSync(file, 0o400);
    await assert.rejects(change({ title: "Mine" }), /write-protected/);
    fs.chmodSync(file, 0o600);
    assert.equal(read(), `${text}\n`);
    fs.writeFileSync(file, 'title = "By');
    await assert.rejects(change({ title: "Mine" }), /config.toml, line 1/);
    assert.equal(site.forum.config.title, "By hand");
  });
});
