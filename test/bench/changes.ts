// What an edit, a delete, a verdict and a purge cost in a topic of 20,000 posts, against one of 200.
import assert from "node:assert/strict";
import { hashOfKey } from "../../src/actions/authors/idempotency.js";
import { pad, topicFiles, writeFiles } from "../support/folders.js";
import { deskOf, ENGAWA, placeForum } from "../support/forum.js";
import { createWriter } from "./forums.js";
import { alternate, each, range, report, runOnServerCore, serve, timed } from "./tools.js";

const SIZES = [20_000, 200];

/** A third of the posts are signed, and most reply to another. */
function writeTopic(folder, id, size) {
  const writer = createWriter(id);
  const now = Date.now() / 1000;
  const posts = range(1, size).map((post) => ({
    content: writer.content(),
    timestamp: now - (size - post) / 1000,
    key_hash: hashOfKey(`key${id}-${post}`),
    response_to: post % 4 ? Math.max(0, post - 1 - (post % 7)) || null : null,
    signature: post % 3 ? undefined : "abcde"[post % 5].repeat(10),
  }));
  writeFiles(folder, topicFiles(id, "A long talk", posts));
}

export async function changes(t) {
  const place = placeForum(t, { settings: { enable_maptcha: false, moderation: "off", edit_minutes: 600 } });
  for (const [at, size] of SIZES.entries()) writeTopic(place.folder, at + 1, size);
  place.addModerator();
  const engawa = (...args) => runOnServerCore([process.execPath, ENGAWA, ...args], { env: place.env });
  await engawa("queue");

  // Each change takes a post of its own, from all over the topic.
  const used = [0, 0];
  const next = (topic) => ({ topic, post: 2 + ((used[topic - 1]++ * 4999) % (SIZES[topic - 1] - 1)) });
  const nameOf = ({ topic, post }) => `${pad(topic)}/${pad(post)}`;
  async function compare(name, rounds, work) {
    const [large, small] = await alternate(rounds, ...[1, 2].map((topic) => () => timed(() => work(topic))));
    report(`${name}, in a topic of 20,000 against 200`, large, small, " ms");
  }
  const removeThirty = (topic) => engawa("remove", ...range(0, 30).map(() => nameOf(next(topic))));
  await compare("`remove` of 30 posts", 1, removeThirty);

  const server = await serve(t, place);
  const desk = deskOf(server);
  const view = (topic) => server.time(`/${pad(topic)}`);
  await each([1, 2], view);
  const expectRedirect = async (sending) => assert.equal((await sending).status, 303);
  const asAuthor = (page, item, fields) =>
    expectRedirect(server.send(`/${page}/${nameOf(item)}?key=key${item.topic}-${item.post}`, fields));
  const thenView = (work) => (topic) => work(topic).then(() => view(topic));
  await compare(
    "An edit and the next page",
    15,
    thenView((topic) => asAuthor("edit", next(topic), { content: "Edited." })),
  );
  await compare(
    "A delete and the next page",
    15,
    thenView((topic) => asAuthor("delete", next(topic), {})),
  );
  await compare(
    "A removal at the desk and the next page",
    15,
    thenView((topic) => expectRedirect(desk.act({ act: `remove ${nameOf(next(topic))}` }))),
  );
  await compare("A removal and the desk's page", 15, async (topic) => {
    const { location } = await desk.act({ act: `remove ${nameOf(next(topic))}`, back: `topic/${topic}` });
    await desk.get(location);
  });
  await compare("`remove` of 30 posts beside a server, and the next page", 2, thenView(removeThirty));
  await compare("Removing the whole topic and restoring it", 3, (topic) =>
    each(["remove", "undo"], (act) => expectRedirect(desk.act({ act: `${act} ${topic}` }))),
  );

  const [large, small] = await each(
    [1, 2],
    async (topic) => (await timed(() => expectRedirect(desk.act({ act: `purge ${topic}` })))) / SIZES[topic - 1],
  );
  report("A topic's purge, for each post, in a topic of 20,000 against 200", large, small, " ms");
}
