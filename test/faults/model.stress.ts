// Random actions, one after the other; orders.stress.ts runs them at once. ENGAWA_TEST_RUNS=100 is the long mode.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { purge } from "../../src/actions/moderators/erase.js";
import { lock, move, pin, retitle, unlock } from "../../src/actions/moderators/topic-settings.js";
import { approve, rejectOrRemove, undo } from "../../src/actions/moderators/verdicts.js";
import { parseItem } from "../../src/model/ids.js";
import { Failure } from "../../src/platform/errors.js";
import { filesIn, tempFolder } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { seededRandom } from "../support/random.js";

const settings = {
  enable_maptcha: false,
  moderation: "suspect",
  boards: "A,B",
  posts_per_page: 4,
  topics_per_page: 3,
  base_url: "https://example.org/",
};
const actor = { moderator: "model", reason: "" };

async function everythingPublic(site, topics) {
  const links = ["/", "/?page=2", "/?sort=new", "/boards/b", "/feed.atom", "/sitemap.xml", "/api/topics"];
  for (const topic of topics)
    links.push(`/${topic}`, `/${topic}?page=2`, `/${topic}?view=flat&page=last`, `/${topic}/feed.atom`);
  const pages = {};
  for (const link of links) pages[link] = (await site.get(link)).text;
  // An empty feed is dated by its folder, which a copy does not share.
  if (!pages["/feed.atom"].includes("<entry>")) pages["/feed.atom"] = "";
  return pages;
}

const rowsOf = ({ forum: { catalog } }) => [
  catalog.rows("SELECT topic, post, parent, listed, standing, time, key, doc IS NULL FROM items"),
  catalog.rows("SELECT id, listed, board, pinned, opening, created, active, replies, highest FROM topics"),
  catalog.rows("SELECT * FROM counts WHERE topics > 0"),
  catalog.rows(
    "SELECT topic, post, search.* FROM search LEFT JOIN items ON doc = search.rowid WHERE typeof(body) = 'text' ORDER BY topic, post",
  ),
];

for (let seed = 1; seed <= Number(process.env.ENGAWA_TEST_RUNS ?? 2); seed++) {
  test(`after random actions, pages and catalog equal a rebuild from the files (seed ${seed})`, async (t) => {
    const random = seededRandom(seed);
    const pick = (values) => values[Math.floor(random() * values.length)];
    const site = await startForum(t, { settings, files: { "moderation/rules.txt": "hold word doubtful" } });
    const links = [await site.post("/", { title: "First", content: "word0" })];
    const nameOf = (link) => /status\/([\d/]+)/.exec(link)[1];
    const topics = () => new Set(links.map((link) => nameOf(link).slice(0, 5)));

    for (let step = 1; step <= 150; step++) {
      const link = pick(links);
      const item = parseItem(nameOf(link));
      const topic = { topic: item.topic, post: 0 };
      const content = `word${step} ${random() < 0.3 ? "doubtful" : ""}`;
      const submit = async (to, fields) => {
        const { status, location } = await site.send(to, fields);
        assert.ok(status < 500);
        if (location && !links.includes(location)) links.push(location);
      };
      const reply = () => submit(`/${nameOf(link).slice(0, 5)}`, { content, response_to: item.post || "" });
      const act = pick([
        ...Array(8).fill(reply),
        () => submit("/", { title: content, content: pick(["", `opening${step}`]), board: pick(["a", "b"]) }),
        () => submit(link.replace("status", "edit"), { title: `title${step}`, content }),
        () =>
          random() < 0.5 ? submit(link.replace("status", "delete"), {}) : item.post && purge(site.forum, item, actor),
        () => approve(site.forum, item, actor),
        () => approve(site.forum, topic, actor),
        () => rejectOrRemove(site.forum, item, actor, "remove", false),
        () => undo(site.forum, pick([item, topic]), actor),
        () => pick([lock, unlock, unlock, pin])(site.forum, topic, actor),
        () => (random() < 0.5 ? move(site.forum, topic, actor, "b") : retitle(site.forum, topic, actor, `new${step}`)),
      ]);
      await Promise.resolve(act()).catch((error) => assert.ok(error instanceof Failure, error));
      // Filling the caches is what lets a stale one show.
      if (step % 10 === 0) await everythingPublic(site, topics());
    }

    const home = tempFolder(t);
    fs.cpSync(site.folder, `${home}/forum`, { recursive: true });
    const rebuilt = await startForum(t, { home, settings });
    const pages = await everythingPublic(site, topics());
    assert.deepEqual(pages, await everythingPublic(rebuilt, topics()));
    assert.deepEqual(rowsOf(site), rowsOf(rebuilt));

    const records = filesIn(`${site.folder}/topics`);
    const isPublic = (name) => (JSON.parse(records[name]).state ?? "public") === "public";
    const shown = new Set(
      Object.values(pages)
        .join()
        .match(/(word|opening)\d+/g),
    );
    for (const name of Object.keys(records)) {
      const word = /(word|opening)\d+/.exec(records[name])?.[0];
      if (word)
        assert.ok(!shown.has(word) || (isPublic(name) && isPublic(`${name.slice(0, 5)}/topic.json`)), `${name} shows`);
    }
  });
}
