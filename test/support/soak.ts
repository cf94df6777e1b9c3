// A steady load of visitors, polite and rude, on a real server with pictures, search and spam training on.
import assert from "node:assert/strict";
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { buildForum, createWriter, wordOfRank } from "../bench/forums.js";
import { pipeline, rawGet, rawUpload } from "./connections.js";
import { pad, writeFiles } from "./folders.js";
import { deskOf, placeForum, spawnServer } from "./forum.js";
import { photo, postPicture, sourcesOn } from "./pictures.js";

export const RESPONSE_SECONDS = 3;
const TOPICS = 200;

/** `run` resolves, with the number of visits, once all have ended. Clients that never read stay connected. */
export async function startSoak(t, command) {
  const settings = { pictures: "on", moderation: "suspect", response_seconds: RESPONSE_SECONDS, max_queue: 10_000 };
  const place = placeForum(t, { settings, files: { "static/large.bin": Buffer.alloc(16 * 2 ** 20) } });
  const writer = createWriter(1);
  const upTo = (most) => Math.floor(writer.random() * most);
  const spam = () => `Cheap pills and casino bonus ${upTo(1e6)}, order today at https://shop${upTo(1e6)}.example/`;
  buildForum(place.folder, Array(TOPICS).fill(10));
  writeFiles(place.home, {
    "spam.jsonl": Array.from({ length: 30 }, () => JSON.stringify({ text: spam(), spam: true })).join("\n"),
  });
  await place.cli("spam", "train", `${place.home}/spam.jsonl`);
  fs.rmSync(`${place.home}/spam.jsonl`);
  place.addModerator();

  const server = await spawnServer(t, place, command);
  const picture = await photo(1, 1200, 900);
  await postPicture(server, "/00001", { picture });
  const [source] = sourcesOn(await server.get("/00001"));
  const deaf = [];
  t.after(() => deaf.forEach((socket) => void socket.destroy()));

  const topic = () => `/${pad(1 + upTo(TOPICS))}`;
  const search = () => `/search?q=${wordOfRank(upTo(2000))}`;
  const anyLink = () => [topic(), search(), source, "/static/large.bin", "/recent"][upTo(5)];
  const gets = (count, link) => Array.from({ length: count }, () => rawGet(link()));
  const read = async (link) => assert.equal((await server.get(link)).status, 200, link);
  const preview = () => rawUpload(topic(), { picture, preview: "1" });

  async function hangUp(requests) {
    const socket = await pipeline(server, requests);
    await setTimeout(upTo(30));
    socket[upTo(2) ? "destroy" : "resetAndDestroy"]();
  }

  async function neverRead(requests) {
    deaf.push(await pipeline(server, requests));
    // Long after the server should have closed it.
    if (deaf.length > 200) deaf.shift().destroy();
  }

  async function judgeSpam() {
    const [, item] = /status\/(\d+\/\d+)/.exec(await server.post(topic(), { content: spam() }));
    assert.equal((await deskOf(server).act({ act: `reject_spam ${item}` })).status, 303);
  }

  /** Each kind of visit, after its pause in milliseconds. */
  const visits = [
    [100, () => read(topic())],
    [500, () => read(search())],
    [500, () => read(source)],
    [1000, () => server.post(topic(), { content: writer.content() })],
    [5000, () => postPicture(server, topic(), { content: writer.content(), picture })],
    [10_000, judgeSpam],
    [500, () => hangUp(gets(100, () => source))],
    [500, () => hangUp(gets(100, anyLink))],
    [2000, () => Promise.all(gets(20, () => (upTo(2) ? search() : topic())).map((get) => hangUp([get])))],
    [1000, () => hangUp([preview().subarray(0, -500)])],
    [1000, () => hangUp([...gets(1, () => "/static/large.bin"), preview()])],
    [1000, () => neverRead([...gets(1, () => "/static/large.bin"), ...gets(50, anyLink)])],
  ];

  async function run(seconds) {
    const end = performance.now() + seconds * 1000;
    let count = 0;
    await Promise.all(
      visits.map(async ([pauseMs, visit]) => {
        for (; performance.now() < end; count++) {
          await visit();
          await setTimeout(Math.min(pauseMs, Math.max(0, end - performance.now())));
        }
      }),
    );
    assert.doesNotMatch(server.output(), /"level":"error"/);
    return count;
  }

  return { server, run };
}
