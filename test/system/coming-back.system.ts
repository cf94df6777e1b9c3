// Finding what is new, in browsers and in a feed reader, and reading long topics on a phone.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { checkPage, openPage } from "../support/browser.js";
import { texts } from "../support/client.js";
import { eventually, pad, topicFiles, writeFiles } from "../support/folders.js";
import { mustRun, startForum } from "../support/forum.js";
import { inBothBrowsers } from "../support/tabs.js";

const chain = (length) => Array.from({ length }, (_, at) => ({ response_to: pad(at) }));
const withScript = { enable_script: true, enable_maptcha: false };
const noticeIs = (tab, text) => eventually(async () => assert.equal(await tab.text(".floating"), text), 60_000);
const markedOn = (tab) => tab.evaluate(`Array.from(document.querySelectorAll(".unread"), ({ id }) => +id.slice(1))`);

inBothBrowsers(
  {},
  {
    async "a post of any depth folds with its replies, and a link into a fold opens it"(t, tab) {
      const files = topicFiles(1, "T", [...chain(60), { response_to: "00006" }, { response_to: "00005" }]);
      const site = await startForum(t, { files, settings: { posts_per_page: 100 } });
      await tab.goto(`${site.url}00001`);
      const shown = () => Promise.all([6, 7, 8, 60, 61, 62].map((post) => tab.isVisible(`#p${pad(post)}`)));
      const fold = (post) => tab.click(`details:has(> #p${pad(post)}) > summary`);
      const left = (post) => tab.on(`#p${pad(post)}`, "element.getBoundingClientRect().left");
      assert.equal(await left(60), await left(6));
      await fold(8);
      assert.deepEqual(await shown(), [true, true, false, false, true, true]);
      await fold(6);
      assert.deepEqual(await shown(), [false, false, false, false, false, true]);
      await fold(6);
      await tab.click("#p00007 .answers a");
      assert.deepEqual(await shown(), [true, true, true, true, true, true]);
    },

    async "a topic counts its new posts on every page and leads to them, from its author's first visit"(t, tab) {
      const site = await startForum(t, { settings: { ...withScript, posts_per_page: 3 } });
      await tab.goto(site.url + (await site.post("/", { title: "Beans", content: "When?" })).slice(1));
      for (const content of ["2", "3", "4", "5"]) await site.post("/00001", { content });
      await tab.goto(`${site.url}00001?page=2`);
      await noticeIs(tab, "4 new replies");
      await tab.follow(".floating a");
      assert.deepEqual([await markedOn(tab), await tab.on(":target", "element.id")], [[2, 3], "p00002"]);
      await noticeIs(tab, "2 new replies");
      await tab.follow(".floating a");
      assert.deepEqual(await markedOn(tab), [4, 5]);

      await site.post("/00001", { content: "6" });
      await tab.goto(site.url + (await site.post("/00001", { content: "mine" })).slice(1));
      await tab.goto(`${site.url}00001?page=2`);
      await noticeIs(tab, "1 new reply");
      await tab.click(".floating a");
      await noticeIs(tab, "");
      assert.equal(await tab.on(".unread", "element === document.activeElement && element.id"), "p00006");
    },
  },
);

test("one's own reply is not new when it is approved, however much was read meanwhile", async (t) => {
  const site = await startForum(t, { settings: { ...withScript, moderation: "all" } });
  const page = await openPage(t);
  const open = (link) => page.goto(site.url + link.slice(1));
  const own = await site.post("/", { title: "Beans", content: "When?" });
  await site.cli("approve", "1");
  await open(own);
  await page.click(".remember button");
  assert.match(await page.innerText(".remember"), /may forget it, as Safari does/);
  await open(await site.post("/00001", { content: "mine" }));
  for (const content of ["read", "unread"]) await site.post("/00001", { content });
  await site.cli("approve", "1/3");
  await open("/00001");
  await page.getByRole("link", { name: "1 new reply", exact: true }).waitFor();
  await site.cli("approve", "1/2", "1/4");
  await open("/");
  assert.equal(await page.innerText(".floating a"), "1 new reply to you");
  for (const link of [own, "/00001"]) {
    await open(link);
    assert.deepEqual(await page.locator(".unread .content").allInnerTexts(), ["unread"]);
  }
});

test("the notice of very many replies keeps a form's words, and a reply of one's own from another tab", async (t) => {
  const files = topicFiles(1, "T", Array(505).fill("a"));
  const site = await startForum(t, { files, settings: { ...withScript, posts_per_page: 2 } });
  const page = await openPage(t);
  const visits = "engawa / visits";
  await page.goto(`${site.url}help`);
  await page.evaluate((key) => localStorage.setItem(key, JSON.stringify([["00001", 1_700_001_001, []]])), visits);
  await page.goto(`${site.url}00001`);
  const notice = page.getByRole("link", { name: "500+ new replies", exact: true });
  await notice.waitFor();
  await page.fill("#content", "Unsent");

  const other = await page.context().newPage();
  await other.goto(site.url + (await site.post("/00001", { content: "mine" })).slice(1));
  await page.bringToFront();
  const stored = () => page.evaluate((key) => localStorage.getItem(key), visits);
  await eventually(async () => assert.match(await stored(), /"00506"/));
  // As on a slow line, where the browser lets only the reader's own click open a tab.
  await page.evaluate(`addEventListener("click", (event) => event.isTrusted || event.preventDefault(), true)`);
  await notice.click();
  await page.waitForSelector(".floating a[target=_blank]");
  const [opened] = await Promise.all([page.context().waitForEvent("page"), notice.click()]);
  await opened.waitForSelector("#p00003.unread:target");
  assert.deepEqual([page.url(), await page.inputValue("#content")], [`${site.url}00001`, "Unsent"]);
  assert.match(await stored(), /"00506"/);
});

test("with the script, New posts remembers what was marked as read, for each board", async (t) => {
  const files = {
    ...topicFiles(1, { title: "One", board: "a" }, ["a"]),
    ...topicFiles(2, { title: "Two", board: "b" }, ["b"]),
  };
  const site = await startForum(t, { files, settings: { ...withScript, boards: "A,B" } });
  const page = await openPage(t);
  async function postsAfter(...names) {
    await page.goto(site.url);
    for (const name of ["New posts", ...names]) {
      await Promise.all([page.waitForEvent("load"), page.getByRole("link", { name, exact: true }).click()]);
    }
    return page.locator(".content").allInnerTexts();
  }
  assert.deepEqual(await postsAfter("B", "Mark as read", "A"), ["a"]);
  assert.deepEqual([await postsAfter("B"), await postsAfter("Mark as read")], [[], []]);
  await site.post("/00001", { content: "later" });
  assert.deepEqual([await postsAfter(), await postsAfter("A"), await postsAfter("B")], [["later"], ["later"], []]);
  assert.deepEqual(await postsAfter("Show earlier posts too"), ["later", "b", "a"]);
});

test("on a phone, a dozen boards and the upper pager take a row each, and the manual's colours are readable", async (t) => {
  const manual = fs.readFileSync(new URL("../../docs/templates.md", import.meta.url), "utf8");
  const [, recipe] = /```css\n(.*?)```/s.exec(manual);
  const files = {
    ...topicFiles(1, { title: "Long", signature: "annannann2" }, chain(20)),
    "topics/00001/00001.json": { timestamp: 1, content: "a", signature: "annannann2" },
    "static/recipe.css": recipe,
    "static/half.css": recipe.replace(/@media.*/s, ""),
    "static/accent.css": recipe.replace(/@media.*|--paper.*?;/gs, ""),
  };
  const boards = Array.from({ length: 12 }, (_, at) => `Board number ${at}`).join();
  const page = await openPage(t);
  const heightOf = async (selector) => (await page.locator(selector).boundingBox()).height;
  let site;
  for (const [global_css, paperAtNight] of [
    ["accent.css", "rgb(25, 26, 24)"],
    ["half.css", "rgb(255, 246, 229)"],
    ["recipe.css", "rgb(32, 27, 22)"],
  ]) {
    site = await startForum(t, { files, settings: { boards, global_css, posts_per_page: 2 } });
    await checkPage(page, () => page.goto(site.url));
    assert.equal(await page.evaluate("getComputedStyle(document.body).backgroundColor"), paperAtNight);
  }
  assert.ok((await heightOf(".boards")) < 60, "the boards");
  await page.getByRole("link", { name: "Board number 11" }).click();
  await page.getByRole("heading", { name: "Board number 11" }).waitFor();
  await checkPage(page, () => page.goto(`${site.url}00001?page=5`));
  assert.ok((await heightOf(".pager.top")) < 60, "the pager");
  for (const link of ["00001/follow", "by/annannann2", "00001/00099"])
    await checkPage(page, () => page.goto(site.url + link));
});

test("newsboat takes the addresses that the forum gives, and tells of each new post once", async (t) => {
  const posts = [{ content: "When?", author: "Ann", signature: "annannann2" }, { response_to: "00001" }];
  const files = topicFiles(1, { title: "Q&A: 3 < 4 豆", board: "a", signature: "annannann2" }, posts);
  const site = await startForum(t, { files, settings: { boards: "A" } });
  const pages = ["", "/boards/a", "/00001", "/00001/00001", "/by/annannann2"];
  const urls = (await Promise.all(pages.map((page) => site.get(`${page}/follow`)))).flatMap((page) =>
    texts(page, ".feeds a"),
  );
  const options = { cwd: site.home, env: { PATH: process.env.PATH, HOME: site.home, LANG: "C.UTF-8" } };
  const script = `import json, sqlite3, sys; print(json.dumps(sqlite3.connect(sys.argv[1]).execute(
    "SELECT title, author, url, content FROM rss_item ORDER BY url").fetchall()))`;
  /** Each feed has a cache of its own, since newsboat keeps an entry that is in several only once. */
  async function reload() {
    const unread = [];
    for (const [at, url] of urls.entries()) {
      writeFiles(site.home, { urls: url });
      const said = await mustRun("newsboat", ["-u", "urls", "-c", `${at}.db`, "-x", "reload", "print-unread"], options);
      unread.push(Number.parseInt(said, 10));
    }
    return [unread, JSON.parse(await mustRun("/usr/bin/python3", ["-c", script, "4.db"], options))];
  }
  const [unread, [opening]] = await reload();
  assert.deepEqual(unread, [1, 2, 1, 2, 2, 1, 1]);
  assert.deepEqual(opening.slice(0, 3), ["Q&A: 3 < 4 豆", "Ann ◆annannann2", `${site.url}00001/00001`]);

  await site.post("/00001", { content: "In *May*, as >>1 asks." });
  assert.equal((await site.tryCli(["edit", "1/2"], { input: "mended" })).code, 0);
  const [later, [, edited, added]] = await reload();
  assert.deepEqual(later, [1, 3, 1, 3, 3, 2, 2]);
  assert.match(edited[3], /edited by a moderator.*mended/s);
  assert.match(added[3], new RegExp(`<em>May</em>.*href="${site.url}00001/00001"`));
});
