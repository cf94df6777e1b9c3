// ENGAWA_TEST_KILLS=500 is the long mode.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { solve } from "../support/client.js";
import { eventually, filesIn, pad, readJson, topicFiles } from "../support/folders.js";
import { ENGAWA, placeForum, spawnServer, startProcess } from "../support/forum.js";
import { photo, sendFiles } from "../support/pictures.js";
import { seededRandom } from "../support/random.js";

const KILLS = Number(process.env.ENGAWA_TEST_KILLS ?? 2);

test(`${KILLS} kills under parallel posting, uploads and moderation lose no acknowledged post or picture`, async (t) => {
  const random = seededRandom(1);
  const seeds = Array.from({ length: 300 }, (_, at) => `seed ${at}`);
  const place = placeForum(t, {
    files: { ...topicFiles(1, "T", seeds), ...topicFiles(2, "For questions") },
    settings: { pictures: "on" },
  });
  const picture = await photo(1, 32, 24);
  const illustrated = new Set();
  const acknowledged = new Map();
  const unanswered = [];
  let sent = 0;

  async function send(server, link, fields) {
    const answer = await (fields.picture ? sendFiles(server, link, fields) : server.send(link, fields));
    if (answer.status !== 303) return answer.status;
    const item = /status\/([\d/]+)/.exec(answer.location)[1];
    assert.ok(!acknowledged.has(item), `${item} was given twice`);
    acknowledged.set(item, fields.content);
    if (fields.picture) illustrated.add(fields.content);
    return 303;
  }

  async function keepPosting(server, more) {
    for (;;) {
      const page = await server.get("/00002").catch(() => undefined);
      if (!page) return;
      const attempt = [
        random() < 0.2 ? "/" : "/00001",
        { title: "T", content: `post ${++sent}`, ...more, ...solve(page) },
      ];
      const status = await send(server, ...attempt).catch((error) => {
        if (error instanceof assert.AssertionError) throw error;
        unanswered.push(attempt);
      });
      if (!status) return;
      assert.equal(status, 303);
    }
  }

  for (let kill = 0; kill < KILLS; kill++) {
    // The command is still at work when the server is up and the posting begins.
    const items = seeds.map(() => `1/${1 + Math.floor(random() * seeds.length)}`);
    const command = [process.execPath, ENGAWA, kill % 2 ? "undo" : "remove", ...items];
    const moderator = await startProcess(t, command, { env: place.env });
    const server = await spawnServer(t, place);
    // As a browser would. Where the token was spent and nothing stored, the answer is a new question.
    for (const attempt of unanswered.splice(0)) assert.ok([303, 422].includes(await send(server, ...attempt)));
    const before = illustrated.size;
    // However slow the machine, the clock starts only once posts are being taken.
    const isPosting = eventually(() => assert.ok(illustrated.size > before + 1));
    const killers = [server, moderator].map(async ({ stop }) => {
      const delay = random() * 500;
      await isPosting;
      await stop(await setTimeout(delay, "SIGKILL"));
    });
    await Promise.all([
      ...killers,
      ...Array.from({ length: 4 }, (_, at) => keepPosting(server, at < 2 && { picture })),
    ]);
  }

  const server = await spawnServer(t, place);
  for (const [item, content] of acknowledged)
    assert.equal(
      readJson(place.folder, "topics", `${item.includes("/") ? item : `${item}/00001`}.json`).content,
      content,
    );
  const recordsIn = (folder) =>
    Object.entries(filesIn(`${place.folder}/${folder}`)).flatMap(([name, text]) =>
      name.endsWith(".json") ? JSON.parse(text) : [],
    );
  const stored = recordsIn("topics").flatMap(({ content }) => content ?? []);
  for (const { content, pictures } of recordsIn("topics"))
    if (illustrated.has(content)) assert.equal(pictures.length, 1);
  assert.equal(new Set(stored).size, stored.length, "a post was stored twice");
  for (const [at, seed] of seeds.entries())
    assert.equal(readJson(place.folder, `topics/00001/${pad(at + 1)}.json`).content, seed);
  // It would name a post without its picture, and a picture without a post.
  assert.match(await place.cli("check"), /sound/);
  const listed = recordsIn("topics/00001").filter(({ type, state }) => type === "post" && state !== "removed");
  assert.equal(JSON.parse((await server.get("/api/topics/00001")).text).total, listed.length);
  t.diagnostic(
    `${acknowledged.size} posts acknowledged, ${stored.length - seeds.length} stored, ${JSON.parse(await place.cli("log", "--json")).length} verdicts`,
  );
});
