// What becomes of typed text after Back, Forward, a reload, a network cut and in a second tab, in both browsers.
import assert from "node:assert/strict";
import { eventually, readJson, topicFiles, writeFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { photo } from "../support/pictures.js";
import { inBothBrowsers } from "../support/tabs.js";

const [PREVIEW, SEND] = ["[name=preview]", "#write .primary"];

async function openTopic(t, tab) {
  const settings = { enable_script: true, pictures: "on" };
  const site = await startForum(t, { files: topicFiles(1, "Beans", ["When?"]), settings });
  writeFiles(site.home, { "bean.jpg": await photo() });
  await tab.goto(`${site.url}00001`);
  return site;
}

const shows = (tab, text) => eventually(async () => assert.equal(await tab.value("#content"), text));
const says = (tab, pattern) => eventually(async () => assert.match(await tab.text("#write"), pattern));
const postAt = (site, number) => readJson(site.folder, `topics/00001/0000${number}.json`);

async function send(tab) {
  await tab.type("#answer", "\b\b");
  await tab.answerSum();
  await tab.follow(SEND);
}

async function sendOffline(site, tab) {
  const { server } = site.app;
  const hangUp = (socket) => socket.destroy();
  server.on("connection", hangUp).closeAllConnections();
  await send(tab);
  assert.equal(await tab.isVisible("main#main"), false);
  server.off("connection", hangUp);
}

async function typePassphrase(tab) {
  await tab.click("#write summary");
  await tab.type("#passphrase", "mine");
}

const ANYWHERE = {
  async "a network cut and Back lead to the form with its text, which is posted once"(t, tab) {
    const site = await openTopic(t, tab);
    await tab.type("#content", "Soon");
    await sendOffline(site, tab);
    await tab.back();
    await shows(tab, "Soon");
    await tab.follow(PREVIEW);
    await tab.type("#content", "!");
    await sendOffline(site, tab);
    await tab.back();
    await shows(tab, "Soon!");
    await send(tab);
    assert.equal(postAt(site, 2).content, "Soon!");

    await tab.goto(`${site.url}00001`);
    await tab.type("#content", "Soon!");
    await send(tab);
    assert.match(await tab.text(".refused"), /same text was received/);
  },
};

const WITH_SCRIPT = {
  async "Preview, typing, Back, typing and Forward lose nothing, and Back revives no posted draft"(t, tab) {
    const site = await openTopic(t, tab);
    await tab.type("#content", "Sow it");
    await tab.follow(PREVIEW);
    await tab.type("#content", "\b\bin May");
    await tab.back();
    await shows(tab, "Sow in May");
    await tab.type("#content", "!");
    await tab.forward();
    await shows(tab, "Sow in May!");
    assert.doesNotMatch(await tab.text("#write"), /another draft/);
    await send(tab);
    await tab.back();
    await tab.goto(`${site.url}00001`);
    assert.equal(await tab.value("#content"), "");
  },
};

inBothBrowsers(
  { javaScript: false, bfcache: false },
  {
    ...ANYWHERE,
    async "Back and Forward keep the text, and a passphrase that Back has emptied is asked for"(t, tab) {
      const site = await openTopic(t, tab);
      await tab.type("#content", "Sow");
      await tab.follow(PREVIEW);
      await tab.type("#content", " now");
      await tab.back();
      await shows(tab, "Sow");
      await tab.forward();
      await shows(tab, "Sow now");

      await typePassphrase(tab);
      await tab.follow(PREVIEW);
      const signature = await tab.text(".preview .signature");
      await tab.back();
      await shows(tab, "Sow now");
      await send(tab);
      assert.match(await tab.text("#passphrase-error"), /had a passphrase/);
      await tab.type("#passphrase", "mine");
      await send(tab);
      assert.equal(`◆${postAt(site, 2).signature}`, signature);
    },
  },
);

inBothBrowsers({ bfcache: false }, WITH_SCRIPT);

inBothBrowsers(
  { bfcache: true },
  {
    ...ANYWHERE,
    ...WITH_SCRIPT,
    async "two tabs keep both their texts, and posting one leaves the other"(t, first) {
      const site = await openTopic(t, first);
      await first.type("#content", "One");
      const second = await first.newTab();
      await second.goto(`${site.url}00001`);
      await shows(second, "One");
      await second.type("#content", "\b\b\bTwo");
      await first.activate();
      // Storage reaches another tab's process a moment later.
      await eventually(async () => assert.match(await first.evaluate("Object.values(localStorage).join()"), /"Two"/));
      await first.reload();
      await shows(first, "One");
      await says(first, /another draft: “Two”/);
      await first.click("#write .notice button");
      await shows(first, "Two");
      await send(first);
      await first.goto(`${site.url}00001`);
      await shows(first, "One");
      assert.doesNotMatch(await first.text("#write"), /another draft/);
    },

    async "a picture outlasts the notice of a reply, and a draft says what it could not keep"(t, tab) {
      const site = await openTopic(t, tab);
      await tab.click("#p00001 .reply");
      await tab.setFiles("#picture", [`${site.home}/bean.jpg`]);
      await site.post("/00001", { content: "Meanwhile" });
      await tab.evaluate(`document.dispatchEvent(new Event("visibilitychange"))`);
      await tab.click(".floating a");
      await tab.text("#p00002");
      assert.match(await tab.value("#p00001 + form #picture"), /bean/);

      await tab.type("#content", "Look");
      await typePassphrase(tab);
      await tab.goto(site.url);
      await tab.goto(`${site.url}00001`);
      await shows(tab, "Look");
      await tab.type("#content", "!");
      await tab.reload();
      await shows(tab, "Look!");
      await says(tab, /passphrase was not kept.*pictures were not kept/s);
      await tab.type("#passphrase", "mine");
      assert.doesNotMatch(await tab.text("#write"), /passphrase was not kept/);
    },
  },
);
