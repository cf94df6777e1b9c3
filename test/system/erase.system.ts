import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { erasePerson } from "../../src/actions/moderators/person/erase.js";
import { findTraces } from "../../src/actions/moderators/person/find.js";
import { atOnce } from "../../src/platform/slices.js";
import { checkPage, openPage } from "../support/browser.js";
import { basic, postsOn, texts } from "../support/client.js";
import { startDesk } from "../support/desk.js";
import { eventually, filesHolding, filesIn, readJson, writeFiles } from "../support/folders.js";
import { PASSWORD, placeForum } from "../support/forum.js";
import { FILES, NAME, SIGNATURE } from "../support/person.js";

test("a second run finishes an erasure that stopped at any write", async (t) => {
  const { site } = await startDesk(t, { files: FILES });
  const { forum } = site;
  const person = { by: "author", value: NAME };
  const erase = () => erasePerson(forum, atOnce(findTraces(forum, person)), false, { moderator: "mod", reason: "" });
  await site.cli("merge", "2", "4");
  const start = filesIn(site.folder);
  const originals = Object.entries(start).filter(([name]) => /^(topics|moderation)/.test(name));
  let stops = 0;
  for (let isStopped = true; isStopped; stops++) {
    writeFiles(site.folder, Object.fromEntries(originals.map(([name, text]) => [name, Buffer.from(text, "latin1")])));
    let left = stops;
    const mocks = ["renameSync", "rmSync"].map((call) => {
      const real = fs[call];
      return t.mock.method(fs, call, (file, ...rest) => {
        if (file.startsWith(site.folder) && left-- <= 0) throw new Error("stopped");
        return real(file, ...rest);
      });
    });
    isStopped = await erase().then(
      () => false,
      () => true,
    );
    for (const { mock } of mocks) mock.restore();
    await erase();
    const found = ["ylocarp", 'Zo\u00c3\u00ab Quillfeather"', SIGNATURE].flatMap((word) =>
      filesHolding(site.folder, word),
    );
    assert.deepEqual(found, [], `stopped at write ${stops}`);
    assert.equal(readJson(site.folder, "topics/00001/00002.json").content, "Bo's reply");
  }
  assert.ok(stops > 15);
});

test("the command shows what it found, needs --yes without a terminal, and follows moved posts", async (t) => {
  const { site } = await startDesk(t, { files: FILES });
  await site.cli("split", "4/2", "--title", "A moderator's title");
  await site.cli("merge", "1", "4");
  const before = filesIn(site.folder);
  assert.match(
    await site.cli("erase", "--signature", `◆${SIGNATURE}`, "--dry-run"),
    /on 6 of them, and on 2 that will/,
  );
  const refused = await site.tryCli(["erase", "--author", NAME], { input: "y\n" });
  assert.deepEqual([refused.code, /no terminal.*--yes/.test(refused.err)], [1, true]);
  assert.deepEqual(filesIn(site.folder), before);

  await site.cli("erase", "--signature", SIGNATURE, "--name-only", "--yes", "--reason", `${NAME} asked`);
  assert.deepEqual(filesHolding(site.folder, SIGNATURE), []);
  assert.deepEqual(filesHolding(site.folder, "Quillfeather"), [
    "topics/00001/00003.json",
    "topics/00003/topic.json",
    "topics/00004/00005.json",
  ]);
  await eventually(async () => assert.deepEqual(texts(await site.get("/00005"), "article .author"), ["Anonymous"]));
  assert.deepEqual(postsOn(await site.get("/00005")), ["xylocarp eight"]);

  await site.post("/00005", { content: "xylocarp", author: NAME });
  await site.cli("merge", "5", "4");
  assert.match(await site.cli("erase", "--author", NAME, "--yes"), /Erased 3 items.*name them: 1\n +00004\/00004/s);
  assert.deepEqual(filesHolding(site.folder, "Quillfeather"), ["topics/00004/00005.json"]);
});

test("importing again brings back neither the words nor the name", async (t) => {
  const mail = (id, from, text, parent) =>
    `From x Mon Jan  1 00:00:00 2024\nFrom: ${from} <${id}@example.org>\nDate: Mon, 1 Jan 2024 00:0${id}:00 +0000\n` +
    `Message-ID: <${id}@list>\n${parent ? `In-Reply-To: <${parent}@list>\n` : ""}Subject: Xylocarp\n\n${text}\n\n`;
  const mbox =
    mail(1, "Quillfeather", "xylocarp") + mail(2, "Bo", "A reply", 1) + mail(3, "Quillfeather", "xylocarp", 2);
  for (const [flags, gone] of [
    [[], ["Quillfeather", "ylocarp"]],
    [["--name-only"], ["Quillfeather"]],
  ]) {
    const { home, folder, cli } = placeForum(t);
    writeFiles(home, { "list.mbox": mbox });
    await cli("import", "list.mbox");
    assert.match(await cli("erase", "--author", "Quillfeather", "--yes", ...flags), /Erased .*2 items/);
    await cli("import", "list.mbox");
    await cli("import", "list.mbox", "--refresh");
    for (const word of gone) assert.deepEqual(filesHolding(folder, word), [], word);
    assert.equal(filesHolding(folder, "A reply").length, 1);
  }
});

test("the pages for choosing an answer and for erasing are valid and accessible", async (t) => {
  const { site } = await startDesk(t, { files: FILES });
  const page = await openPage(t, { extraHTTPHeaders: basic("mod", PASSWORD) });
  const check = (link) => checkPage(page, () => page.goto(new URL(link, site.url).href));
  async function submit(label, landsAt) {
    await page.getByRole("button", { name: label }).first().click();
    await page.getByText(landsAt).waitFor();
    await checkPage(page, () => page.reload());
  }
  const own = await site.post("/", { title: "Question", content: "Why?" });
  await site.post("/00005", { content: "Because" });
  await check(own.replace("status", "solve"));
  await page.fill("[name=solve][type=text]", "#2");
  await submit("Mark as the answer", "Reply #2 is marked");
  for (const link of ["/00005", "/?solved=no", "/mod/erase?item=1/1"]) await check(link);
  await submit("Show what would be erased", "This cannot be undone");
  await submit("Erase for good", "Topics and replies erased: 5");
});
