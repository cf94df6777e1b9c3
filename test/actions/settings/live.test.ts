import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { withValues } from "../../../src/config/edit.js";
import { defaultConfigFile } from "../../../src/config/load.js";
import { attempt } from "../../../src/platform/errors.js";
import { postsOn, texts } from "../../support/client.js";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { upload } from "../../support/pictures.js";

test("a hand edit of config.toml", async (t) => {
  const site = await startForum(t, {
    files: topicFiles(1, "Topic", ["first ||secret||"]),
    settings: { posts_per_minute: undefined },
  });
  const { config, settings } = site.forum;
  const file = `${site.folder}/config.toml`;
  function edit(text) {
    fs.writeFileSync(file, text);
    settings.reload();
  }
  const logged = (pattern) => site.logged.filter((line) => pattern.test(line)).length;

  await t.test("is noticed, and changes pages that were cached", async () => {
    const before = await site.follow("1");
    fs.writeFileSync(
      file,
      'title = "Club"\nlanguage = "ja"\ntime_zone = "Asia/Tokyo"\nenable_maptcha = false\nenable_script = true\nboards = ["News"]',
    );
    while (config.title !== "Club") await setTimeout(10);
    const page = await site.follow("1");
    assert.match(texts(page, ".name, footer span").join(), /^Club,時刻は Asia\/Tokyo/u);
    assert.notEqual(page.$("article .content").html(), before.$("article .content").html());
    assert.deepEqual([page.$("[name=answer]").length, page.$("script").length], [0, 1]);
    for (const { headers } of [page, await site.get("report/1/1")])
      assert.match(headers["content-security-policy"], /script-src 'self'/);
    assert.equal((await site.get("boards/news")).status, 200);
    assert.equal((await site.send("1", { content: "no sum" })).status, 303);
    edit("");
    assert.equal((await site.send("1", { content: "no sum again" })).status, 422);
    assert.doesNotMatch((await site.follow("1")).headers["content-security-policy"], /script-src/);
  });

  await t.test("turns pictures on and off, and a form that was open keeps its text", async () => {
    const fields = { content: "Look", picture: Buffer.from("no picture") };
    assert.equal((await upload(site, "1", fields)).status, 415);
    edit('pictures = "on"');
    assert.match((await upload(site, "1", fields)).$(".refused").text(), /not a JPEG/);
    assert.equal((await upload(site, "1", { content: "Only text" })).status, 303);
    edit("");
    const refused = await upload(site, "1", { ...fields, content: "Too late" });
    assert.match(refused.$(".refused").text(), /no longer takes pictures/);
    assert.equal(refused.$("#content").val().trim(), "Too late");
  });

  await t.test("changes moderation, the rate limit and the keeping of addresses", async () => {
    assert.notEqual(site.forum.store.addresses.all().length, 0);
    edit('moderation = "all"\naddress_days = 0\nposts_per_minute = 3');
    await site.post("1", { content: "held" });
    assert.ok(!postsOn(await site.follow("1")).includes("held"));
    assert.deepEqual(fs.readdirSync(`${site.folder}/private/addresses`), []);
    assert.equal((await site.submit("1", { content: "the fourth" })).status, 429);
  });

  await t.test("keeps the old value of a bad key, applies the others, and logs it once", () => {
    edit('moderation = "all"\ntime_zone = "Asia/Tokyo"\ntitle = "A"');
    for (const title of ["B", "C"])
      edit(`moderation = "all"\ntime_zone = "Mars"\nlanguage = "tlh"\ntitle = "${title}"\nmax_title = 5`);
    assert.deepEqual(
      [config.time_zone, config.language, config.title, config.max_title],
      ["Asia/Tokyo", "en", "C", 200],
    );
    assert.deepEqual([/Mars/, /tlh/, /max_title .* needs a restart/].map(logged), [1, 1, 1]);
  });

  await t.test("never opens the forum or ends moderation by being cut short, misspelt or missing", () => {
    const whole =
      'title = "Ours"\n# members_only = false\nmembers_only = true\nmoderation = "all"\n# The file ends in a comment of some length.\n';
    const broken = [
      "",
      whole.replace("\nmembers_only", "\nmembers_onyl"),
      whole.replace("true", '"yes"'),
      `[board.a]\n${whole}`,
      `shared_cache_seconds = 5\n${whole}`,
    ];
    edit(whole);
    for (let length = 0; length < whole.length; length++) {
      const { next = config } = attempt(() => settings.review(whole.slice(0, length))).value ?? {};
      assert.deepEqual([next.members_only, next.moderation], [true, "all"], `cut at ${length}`);
    }
    for (const text of broken) {
      edit(whole);
      edit(text);
      assert.deepEqual([config.members_only, config.moderation], [true, "all"], text);
    }
    fs.rmSync(file);
    settings.reload();
    assert.deepEqual([config.members_only, config.moderation], [true, "all"]);
    assert.match(settings.unapplied().join(), /lacks members_only/);
    edit(whole);
    edit(whole.replace(/^m/gm, "# m"));
    assert.deepEqual([config.members_only, config.moderation], [false, "off"]);
  });

  await t.test("may comment out the file's last line, or delete a line that the desk has added", () => {
    edit('moderation = "all"\nmembers_only = true\n');
    edit('# moderation = "all"\n#members_only = true\n');
    assert.deepEqual([config.members_only, config.moderation], [false, "off"]);
    const saved = withValues(defaultConfigFile().replace(/^# members_only.*\n/m, ""), { members_only: true });
    edit(saved);
    assert.equal(config.members_only, true);
    edit(saved.replace("members_only = true\n", ""));
    assert.equal(config.members_only, false);
  });
});

test("members_only waits for the restart that ends shared caching", async (t) => {
  const site = await startForum(t, { files: { "config.toml": "shared_cache_seconds = 5" } });
  fs.writeFileSync(`${site.folder}/config.toml`, "members_only = true");
  site.forum.settings.reload();
  assert.equal(site.forum.config.members_only, false);
  assert.match(site.forum.settings.unapplied()[0], /shared cache would show/);
});
