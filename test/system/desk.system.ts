import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import { checkPage, openPage } from "../support/browser.js";
import { postsOn } from "../support/client.js";
import { startDesk } from "../support/desk.js";
import { eventually, pad, topicFiles } from "../support/folders.js";
import { mustRun, PASSWORD } from "../support/forum.js";
import { inBothBrowsers } from "../support/tabs.js";

const httpCredentials = { username: "mod", password: PASSWORD };
const WIDE = "W".repeat(60);
const files = {
  ...topicFiles(1, { title: `Long ${WIDE}`, board: "help" }, [
    `tea ${WIDE} `.repeat(9),
    ...Array.from({ length: 7 }, (_, at) => ({
      response_to: pad(at + 1),
      state: ["public", "removed", "held"][at % 3],
    })),
    { content: "tea", pending_edit: { timestamp: 1_700_009_000, content: WIDE, held_for: ["links:5"] } },
  ]),
  ...topicFiles(2, { title: "Held tea", state: "held", held_for: ["all"] }, [{ state: "held" }]),
};

const click = async (page, target) => (await Promise.all([page.waitForNavigation(), target.click()]))[0];

for (const language of ["ar", "de"]) {
  test(`the desk's topic, search, rules and filter in "${language}" are valid, accessible and fit 320 px`, async (t) => {
    const { site } = await startDesk(t, { files, settings: { language, boards: "Help,Chat" } });
    const page = await openPage(t, { httpCredentials });
    for (const link of ["topic/00002", "search?q=tea", "spam", "topic/00001"])
      await checkPage(page, () => page.goto(`${site.url}mod/${link}`));
    await checkPage(page, () => click(page, page.locator("#p00007 .primary")));
    await page.goto(`${site.url}mod/rules`);
    await page.fill("#rules", `hold word tea\n${WIDE}`);
    await page.fill("#content", "tea");
    for (const button of ["[name=try]", ".primary"]) await checkPage(page, () => click(page, page.locator(button)));
    const heights = await page.$$eval("nav.desk a", (links) => links.map((link) => link.offsetHeight));
    assert.equal(new Set(heights).size, 1, "a tab takes two lines");
  });
}

test("with JavaScript off on a phone, Undo is in view after each act", async (t) => {
  const posts = Array.from({ length: 40 }, (_, at) => ({ state: at % 2 ? "held" : "public" }));
  const { site } = await startDesk(t, { files: topicFiles(1, "T", posts) });
  const page = await openPage(t, { javaScriptEnabled: false, httpCredentials, viewport: { width: 320, height: 560 } });
  const before = postsOn(await site.get("/00001"));
  async function actAndUndo(link, button, ticked = []) {
    await page.goto(`${site.url}mod/${link}`);
    for (const name of ticked) await page.getByLabel(name, { exact: true }).and(page.locator("input")).check();
    await click(page, page.locator(button));
    assert.notDeepEqual(postsOn(await site.get("/00001")), before, link);
    const { y, height } = await page.locator(".done button").boundingBox();
    assert.ok(y >= 0 && y + height <= 560, `${link}: Undo is at ${y}`);
    await click(page, page.locator(".done button"));
    assert.deepEqual(postsOn(await site.get("/00001")), before, link);
  }
  await actAndUndo("topic/00001", "#p00031 [value^='remove ']");
  await actAndUndo("topic/00001", "[value=remove]", ["#21", "#35"]);
  await actAndUndo("topic/00001", "[value^='remove 00001@']");
  await actAndUndo("", "#i00001-00020 .primary");
  await actAndUndo("search?q=post&page=2", "#i00001-00006 .primary");
});

test("lynx shows a topic with its hidden posts and controls", async (t) => {
  const { site } = await startDesk(t, { files });
  const text = await mustRun("lynx", ["-dump", `-auth=mod:${PASSWORD}`, `${site.url}mod/topic/00001`]);
  assert.match(text, /#3.*Removed\s+post 3.*Make public again.*#4.*Held\s+post 4.*Approve/s);
});

const PHONE = { javaScriptEnabled: false, httpCredentials, viewport: { width: 360, height: 640 } };

test("on a phone, a second tap decides nothing, before or after the next page has come", async (t) => {
  const posts = Array.from({ length: 30 }, (_, at) => ({ state: "held", content: `Held ${"words ".repeat(at % 4)}` }));
  const { site } = await startDesk(t, { files: topicFiles(1, { title: "T", undo_to: "held" }, ["first", ...posts]) });
  for (const address of ["192.0.2.1", "192.0.2.2"]) await site.cli("ban", address);
  const page = await openPage(t, PHONE);
  const logged = () => site.forum.store.ledgers.log.read().length;
  const boxesOf = (selector) =>
    page.$$eval(selector, (all) =>
      all
        .map((element) => ({ ...element.getBoundingClientRect().toJSON(), html: element.outerHTML }))
        .filter(({ width }) => width > 0),
    );

  /** Wherever on the screen the button was, no other lies in its column now. */
  async function tapTwice(selector, changes = 1) {
    const before = logged();
    await page.locator(selector).first().click({ trial: true });
    await page
      .locator(selector)
      .first()
      .evaluate((button) => button.scrollIntoView({ block: "center" }));
    const [{ left, right, top }] = await boxesOf(selector);
    // A touch would snap to a link nearby, and leave the page.
    const tap = () => page.mouse.click((left + right) / 2, top + 20);
    await Promise.all([page.waitForNavigation(), tap()]);
    const inReach = (await boxesOf("button[name=act]:not(.ticks *), [name=target]")).filter(
      (box) => box.bottom > 0 && box.top < 640 && box.right > left && box.left < right,
    );
    assert.deepEqual(
      inReach.map(({ html }) => html),
      [],
      selector,
    );
    const isOnLink = await page.evaluate(
      `!!document.elementFromPoint(${(left + right) / 2}, ${top + 20}).closest("a")`,
    );
    if (!isOnLink) await tap();
    assert.equal(logged() - before, changes, selector);
  }
  for (const [link, ...selectors] of [
    [
      "",
      "#i00001-00002 .primary",
      "#i00001-00003 [value^=reject_spam]",
      ".done button",
      "#i00001-00031 [value^='reject ']",
    ],
    ["topic/1", "#p00010 .primary", "#p00010 [value^='remove ']", ".done button", "[value^='pin ']"],
    ["item/1/11", ".primary", "[value^='undo ']"],
    ["bans", "[value^=unban]"],
  ]) {
    await page.goto(`${site.url}mod/${link}`);
    for (const selector of selectors) await tapTwice(selector);
  }

  // A slow line: the first answer is held back until the second tap has been sent.
  await page.goto(`${site.url}mod/`);
  const [{ x, y }] = await boxesOf(".card .primary");
  const before = logged();
  const input = await page.context().newCDPSession(page);
  const tap = async () => {
    for (const type of ["mousePressed", "mouseReleased"])
      await input.send("Input.dispatchMouseEvent", { type, x: x + 9, y: y + 9, button: "left", clickCount: 1 });
  };
  await site.forum.store.change(async () => {
    for (const _ of [1, 2]) await Promise.all([once(site.app.server, "request"), tap()]);
  });
  await page.locator(".done button").waitFor();
  assert.match(await page.locator(".done").innerText(), /Approved: 00001\/00003/);
  assert.equal(logged() - before, 1);

  // The rest of the queue, by the bar.
  const small = (await boxesOf("button, summary, .choose, .buttons a, nav.desk a")).filter(
    ({ width, height }) => Math.min(width, height) < 43.9,
  );
  assert.deepEqual(small, []);
  await page.getByLabel("00001/00020").check();
  await tapTwice("#i00001-00004 .primary");
  assert.ok(await page.getByLabel("00001/00020").isChecked());
  const [tickAll] = await boxesOf("[value=tick_all]");
  await click(page, page.locator("[value=tick_all]"));
  assert.deepEqual(await boxesOf("[value=tick_all]"), [tickAll]);
  assert.ok((await boxesOf(".ticks button")).every(({ top, bottom }) => top > 0 && bottom <= 640));
  await tapTwice("[value=approve]", 25);
  assert.equal(await page.locator(".card").count(), 0);
});

inBothBrowsers(
  { javaScript: false },
  {
    "the page after a verdict opens at its notice, and has no other verdict on the screen": async (t, tab) => {
      const posts = Array(12).fill({ state: "held" });
      const { site } = await startDesk(t, { files: topicFiles(1, "T", ["first", ...posts]) });
      await tab.goto(`${site.url}mod/sign-in`);
      await tab.type("[autocomplete=username]", "mod");
      await tab.type("[type=password]", PASSWORD);
      await tab.follow("main .primary");
      const onScreen = `[...document.querySelectorAll("main button")].filter((button) => {
        const { top, bottom } = button.getBoundingClientRect();
        return bottom > 0 && top < innerHeight;
      }).map(({ value }) => value.split(" ")[0])`;
      for (const post of [2, 7, 13]) {
        await tab.follow(`#i00001-${pad(post)} .primary`);
        await eventually(async () => assert.deepEqual(await tab.evaluate(onScreen), ["take_back", "tick_all"]), 30_000);
      }
    },
  },
);
