import assert from "node:assert/strict";
import { test } from "node:test";
import { answerSum, checkPage, openPage } from "../support/browser.js";
import { eventually, readJson, topicFiles } from "../support/folders.js";
import { mustRun, startForum } from "../support/forum.js";

const settings = { enable_script: true, base_url: "" };
const files = topicFiles(1, "Beans", [
  { content: "Sow them **in May**, not before.", edited: 1_700_002_000 },
  ...Array.from({ length: 12 }, () => "Filler\n\nthat makes\n\nthe page long."),
]);

/** A page whose errors and requests are noted. */
function watched(page) {
  const [errors, requests] = [[], []];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => /Content.Security/.test(message.text()) && errors.push(message.text()));
  page.on("request", (request) => requests.push(request));
  return Object.assign(page, { errors, requests });
}

const anotherVisitor = async (page, options) =>
  watched(await (await page.context().browser().newContext(options)).newPage());
const stored = (page) => page.evaluate("JSON.stringify({ ...localStorage })");
const setHidden = (page, hidden) =>
  page.evaluate(`Object.defineProperty(document, "hidden", { value: ${hidden}, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"))`);

async function send(page, button) {
  await answerSum(page);
  await Promise.all([page.waitForURL(/status/), page.getByRole("button", { name: button }).click()]);
}

test("two people talk: in place, with quotes, and each is told of the other's replies", async (t) => {
  const site = await startForum(t, { files, settings });
  const ann = watched(await openPage(t));
  const bob = await anotherVisitor(ann);
  const topic = `${site.url}00001`;
  await Promise.all([ann.goto(topic), bob.goto(topic)]);

  await ann.evaluate(`getSelection().selectAllChildren(document.querySelector("#p00001 strong"))`);
  await ann.click("#p00001 .reply");
  assert.equal(await ann.inputValue("#p00001 + form #content"), "> in May\n\n");
  await ann.keyboard.type("Why?");
  await bob.click("#p00005 .reply");
  await bob.keyboard.type("Half a thou");
  const place = () =>
    bob.evaluate(`[scrollY, document.activeElement.getBoundingClientRect().top, document.activeElement.id]`);
  const before = await place();

  await send(ann, "Post reply");
  assert.equal(readJson(site.folder, "topics/00001/00014.json").response_to, "00001");
  assert.doesNotMatch(await stored(ann), /Why|key/);
  const key = new URL(ann.url()).searchParams.get("key");
  await ann.getByRole("button", { name: "Remember on this device" }).click();
  await ann.getByRole("link", { name: "See your post" }).click();
  assert.equal(await ann.getAttribute("#p00014 >> text=Edit", "href"), `/edit/00001/00014?key=${key}`);
  assert.deepEqual([await ann.inputValue("#content"), await ann.locator(".unread").count()], ["", 0]);
  await ann.goto(site.url);

  await bob.getByRole("link", { name: "1 new reply" }).waitFor();
  assert.deepEqual(await place(), before);
  await bob.getByRole("link", { name: "1 new reply" }).click();
  await bob.locator("#p00014.unread:focus").waitFor();
  assert.equal(await bob.inputValue("#p00005 + form #content"), "Half a thou");
  await bob.locator("#p00014").getByRole("link", { name: "Quote" }).click();
  await eventually(async () =>
    assert.equal(await bob.inputValue("#content"), "Half a thou\n\n> > in May\n> \n> Why?\n\n"),
  );
  await send(bob, "Post reply");

  await ann.reload();
  await ann.getByRole("link", { name: "1 new reply to you" }).click();
  await ann.locator("#p00015.unread").waitFor();
  await ann.goto(topic);
  assert.deepEqual(await ann.locator(".unread").evaluateAll((all) => all.map(({ id }) => id)), ["p00015"]);
  await ann.reload();
  assert.equal(await ann.locator(".unread, .floating a").count(), 0);

  await ann.getByRole("button", { name: "Forget all" }).click();
  assert.deepEqual([await stored(ann), await ann.locator(".remembered").count()], ["{}", 0]);
  for (const request of ann.requests) {
    assert.ok(request.url().startsWith(site.url));
    const sent = JSON.stringify([request.url(), request.postData(), request.headers()]);
    assert.equal(sent.includes(key), request.url().includes("/status/"), sent);
  }
  assert.deepEqual([ann.errors, bob.errors, await ann.context().cookies()], [[], [], []]);
});

test("a draft survives a closed tab, a refusal and a server that is down, without the passphrase", async (t) => {
  const site = await startForum(t, { files, settings });
  const context = (await openPage(t)).context();
  async function newTab(link) {
    for (const old of context.pages()) await old.close();
    const page = await context.newPage();
    await page.goto(site.url + link);
    return page;
  }
  let page = await newTab("00001");
  await page.click("#p00002 .reply");
  await page.keyboard.type("Not yet sent");
  await page.getByText("Plain text, signature").click();
  await page.fill("#passphrase", "zyzzyva");
  assert.doesNotMatch(await stored(page), /zyzzyva/);
  assert.equal(await (await newTab("")).inputValue("#content"), "");

  page = await newTab("00001");
  assert.equal(await page.inputValue("#p00002 + form #content"), "Not yet sent");
  await page.fill("#answer", "0");
  await page.getByRole("button", { name: "Post reply" }).click();
  await page.getByRole("alert").waitFor();
  const older = await site.post("/00001", { content: "An earlier post" });
  await newTab(older.slice(1));

  page = watched(await newTab("00001"));
  assert.equal(await page.inputValue("#content"), "Not yet sent");
  await site.post("/00001", { content: "Unseen" });
  await setHidden(page, false);
  await page.getByRole("link", { name: "1 new reply" }).waitFor();
  await site.stop();
  await page.getByRole("link", { name: "1 new reply" }).click();
  await page.getByRole("link", { name: "No answer from the forum" }).waitFor();
  await page.locator("#p00001").getByRole("link", { name: "Quote" }).click();
  await eventually(async () => assert.match(await page.inputValue("#content"), /sent\n\n> Sow them in May/));
  await answerSum(page);
  await Promise.all([
    page.waitForEvent("requestfailed", (r) => r.method() === "POST"),
    page.getByRole("button", { name: "Post reply" }).click(),
  ]);
  assert.deepEqual(page.errors, []);

  await startForum(t, { home: site.home, settings: { ...settings, port: new URL(site.url).port } });
  page = await newTab("00001");
  await send(page, "Post reply");
  assert.match(readJson(site.folder, "topics/00001/00016.json").content, /^Not yet sent/);
  assert.equal(await (await newTab("00001")).inputValue("#content"), "");
});

test("another tab neither deletes a draft nor hides it, and a draft keeps its ticks", async (t) => {
  const site = await startForum(t, { settings });
  const own = await site.post("/", { title: "Beans", content: "When?" });
  const writing = await openPage(t);
  const reading = await writing.context().newPage();
  await Promise.all([writing, reading].map((page) => page.goto(`${site.url}00001`)));
  await writing.fill("#content", "Typed elsewhere");
  await reading.fill("#author", "Plot 9");
  assert.match(await stored(reading), /Typed elsewhere/);
  await reading.click("#p00001 .reply");
  assert.equal(await reading.inputValue("#p00001 + form #content"), "Typed elsewhere");
  await reading.fill("#content", "");
  assert.doesNotMatch(await stored(reading), /draft/);

  const asAuthor = site.url + own.slice(1).replace("status", "reply");
  await writing.goto(asAuthor);
  await writing.getByLabel("Show everyone").uncheck();
  await writing.getByText("Plain text, signature").click();
  await writing.getByLabel("Do not lift").check();
  await writing.fill("#content", "Unmarked");
  await reading.goto(asAuthor);
  await send(reading, "Post reply");
  const { content, by_topic_author, bump } = readJson(site.folder, "topics/00001/00002.json");
  assert.deepEqual([content, by_topic_author, bump], ["Unmarked", undefined, false]);
});

test("a quoted selection shows the same words, and an inner quote stays one", async (t) => {
  const content = [
    "> beans are evil",
    "I disagree: `__init__`, \\*stars\\*, C:\\dir\\_new, &amp;lt; and https://example.org/a_b_c ~~not~~",
    "\\# no heading\n1\\. no list\n\\> no quote",
    "```\n# comment\n\n  - a\n```",
  ].join("\n\n");
  const site = await startForum(t, { files: topicFiles(1, "Beans", [content]), settings });
  const page = await openPage(t);
  await page.goto(`${site.url}00001`);
  await page.evaluate(`getSelection().selectAllChildren(document.querySelector("#p00001 .content"))`);
  await page.click("#p00001 .reply");
  await send(page, "Post reply");
  await page.goto(`${site.url}00001`);
  for (const part of ["", "blockquote", "pre", "s", "a"]) {
    const [original, quote] = [`#p00001 .content ${part}`, `#p00002 .content > blockquote ${part}`];
    assert.equal(await page.innerText(quote), await page.innerText(original));
  }
});

test("polling is conditional, slows down, and stops in a hidden tab", async (t) => {
  const site = await startForum(t, { files, settings });
  const page = await openPage(t);
  await page.addInitScript(`window.waits = new Map(); let id = 0;
    window.setTimeout = (run, ms) => (waits.set(++id, { run, ms }), id);
    window.clearTimeout = (old) => waits.delete(old)`);
  await page.goto(`${site.url}00001`);
  const waits = () => page.evaluate("[...waits.values()].map(({ ms }) => ms)");
  const seen = [];
  for (let polls = 0; polls < 14; polls++) {
    seen.push(...(await waits()));
    await page.evaluate("[...waits.values()][0].run()");
  }
  assert.deepEqual([seen.length, seen[0], seen[1], seen.at(-1)], [14, 5000, 7500, 300_000]);
  const answers = site.logged.filter((line) => line.includes("/latest")).map((line) => JSON.parse(line).status);
  assert.deepEqual(answers, [200, ...Array(13).fill(304)]);
  await setHidden(page, true);
  assert.deepEqual(await waits(), []);
  await setHidden(page, false);
  assert.deepEqual(await waits(), [0]);
});

test("with storage refused, and under a sub-path, the rest still works; times are in the reader's zone", async (t) => {
  const site = await startForum(t, { files, settings: { ...settings, base_url: "http://127.0.0.1/talk/" } });
  const page = watched(await openPage(t, { timezoneId: "Asia/Tokyo" }));
  await page.addInitScript(
    `Object.defineProperty(window, "localStorage", { get() { throw new DOMException("no", "SecurityError"); } })`,
  );
  await page.goto(`${site.url}00001`);
  assert.match(await page.innerText("#p00001 .meta"), /Nov 15, 2023, 7:30\sAM\s+edited Nov 15, 2023, 7:46\sAM/);
  assert.match(await page.innerText("footer"), /Times are in Asia\/Tokyo/);
  await site.post("00001", { content: "Meanwhile" });
  await setHidden(page, false);
  await page.getByRole("link", { name: "1 new reply" }).click();
  await page.click("#p00014.unread .reply");
  assert.ok(page.requests.some((request) => request.url().endsWith("/talk/00001/00014?fresh=00014")));
  await page.keyboard.type("Without storage");
  await send(page, "Post reply");
  assert.equal(await page.getByRole("button", { name: /Remember|Forget/ }).count(), 0);
  assert.deepEqual([readJson(site.folder, "topics/00001/00015.json").response_to, page.errors], ["00014", []]);
});

test("new posts stay marked on the pages that have not been opened", async (t) => {
  const site = await startForum(t, { files, settings: { ...settings, posts_per_page: 10 } });
  const page = await openPage(t);
  async function unreadOn(number) {
    await page.goto(`${site.url}00001?page=${number}`);
    return page.locator(".unread").evaluateAll((all) => all.map(({ id }) => id));
  }
  assert.deepEqual(await unreadOn(1), []);
  await site.post("/00001", { content: "On the first page", response_to: "1" });
  await site.post("/00001", { content: "On the second" });
  assert.deepEqual([await unreadOn(1), await unreadOn(1), await unreadOn(2)], [["p00014"], [], ["p00015"]]);
});

for (const language of ["en", "ar"]) {
  test(`in "${language}", the pages of replies and all that the script adds are valid and accessible`, async (t) => {
    const site = await startForum(t, { settings: { ...settings, language, enable_maptcha: false, boards: "A,B" } });
    const own = await site.post("/", { title: "Beans", content: "When?", passphrase: "mine" });
    const page = await openPage(t);
    await checkPage(page, async () => {
      const response = await page.goto(site.url + own.slice(1));
      await page.click(".remember button");
      return response;
    });
    await page.goto(`${site.url}00001`);
    await site.post(own.replace("status", "reply"), { content: "In May?", as_author: "yes" });
    await checkPage(page, async () => {
      const response = await page.reload();
      await site.post("/00001", { content: "Yes." });
      await setHidden(page, false);
      await page.click("#p00002.unread .reply");
      await page.locator(".floating a").waitFor();
      return response;
    });
    const signed = await page.getAttribute(".signature", "href");
    for (const link of ["/", "/recent", "/recent?since=1&board=b", signed, own, own.replace("status", "reply")])
      await checkPage(page, () => page.goto(site.url + link.slice(1)));
  });
}

test("with the script on, the same talk works with JavaScript off, and reads well in lynx", async (t) => {
  const site = await startForum(t, { settings });
  const page = await openPage(t, { javaScriptEnabled: false });
  await page.goto(site.url);
  await page.getByLabel("Title").fill("Beans");
  await send(page, "Start topic");
  await site.post("/00001", { content: "In May." });
  await page.reload();
  const own = page.url();
  await page.getByRole("link", { name: "Reply", exact: true }).click();
  await page.getByLabel("Message").fill("Thanks!");
  await page.getByLabel("Show everyone").check();
  await page.getByText("Plain text, signature").click();
  await page.getByLabel("Do not lift").check();
  await send(page, "Post reply");
  const { response_to, by_topic_author, bump } = readJson(site.folder, "topics/00001/00002.json");
  assert.deepEqual([response_to, by_topic_author, bump], ["00001", true, false]);
  await page.getByRole("link", { name: "New posts" }).click();
  await page.getByRole("link", { name: "Mark as read" }).click();
  await page.getByText("Nothing new.").waitFor();

  for (const link of [own, `${site.url}recent`]) {
    const shown = await mustRun("lynx", ["-dump", "-nolist", "-display_charset=utf-8", link]);
    assert.match(shown, /Anonymous ⚑ Topic’s author #2 .*\s+Thanks!.*In May\./s);
  }
});
