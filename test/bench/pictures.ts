// What pictures cost: a photo's time, and the server's memory and readers under large uploads. It uses both cores.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { clientOf, solve } from "../support/client.js";
import { readJson, tempFolder, topicFiles } from "../support/folders.js";
import { ENGAWA, mustRun, placeForum, spawnServer } from "../support/forum.js";
import { noise, scene, sendFiles } from "../support/pictures.js";
import { alternate, memoryOf, quantile, range, report, timed } from "./tools.js";

const ON_BOTH_CORES = ["taskset", "-c", "0,1"];
const BARE = path.join(import.meta.dirname, "bare.js");

const start = (t, pictures) => {
  const place = placeForum(t, {
    files: topicFiles(1, "T", Array(50).fill("word ".repeat(70))),
    settings: { pictures },
  });
  return spawnServer(t, place, [...ON_BOTH_CORES, process.execPath, ENGAWA, "serve"]);
};

/** With grain, so that its file is as large as a phone's. */
async function grainyPhoto(width, height, options) {
  const grain = await noise(1000, 1000).ensureAlpha(0.08).png().toBuffer();
  return scene(1, width, height)
    .composite([{ input: grain, tile: true }])
    .withMetadata({ orientation: 6 })
    .jpeg({ quality: 90, ...options })
    .toBuffer();
}

/** The server's and its decoder's own peaks, added. */
function peakMemory({ child }) {
  const children = fs.readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8").trim().split(" ");
  return [child.pid, ...children].reduce((sum, pid) => sum + memoryOf({ child: { pid } }, "VmHWM"), 0);
}

async function oneAtATime(t) {
  const server = await start(t, "on");
  const [picture, file] = [await grainyPhoto(4000, 3000), `${tempFolder(t)}/photo.jpg`];
  fs.writeFileSync(file, picture);
  async function accept() {
    const fields = { picture, ...solve(await server.get("/")) };
    return timed(async () => assert.equal((await sendFiles(server, "/00001", fields)).status, 303));
  }
  const first = await accept();
  const [large] = readJson(server.folder, "topics/00001/00051.json").pictures;
  const sizes = [large, large.small].map(({ width, height }) => `${width}x${height}`);
  const bare = async () =>
    Number(await mustRun("taskset", ["-c", "0,1", process.execPath, BARE, "resize", file, ...sizes]));
  const [measured, baseline] = await alternate(9, accept, bare);
  report("A 12 MP photo is accepted, against bare sharp writing the same sizes", measured, baseline, " ms");
  report("The same, when the decoder has to start first", first, baseline, " ms");
}

/** curl sends the files, so that this process is free to time the pages. */
async function eightAtOnce(t, name, ...photo) {
  const server = await start(t, "on");
  const file = `${tempFolder(t)}/photo.jpg`;
  fs.writeFileSync(file, await grainyPhoto(...photo));
  const reader = clientOf(server.url);
  const questions = await Promise.all(range(0, 8).map(async () => solve(await reader.get("/00001"))));
  let isDone = false;
  const uploads = Promise.all(
    questions.map(({ maptcha, answer }) => {
      const fields = ["title=T", `picture=@${file}`, `maptcha=${maptcha}`, `answer=${answer}`].flatMap((field) => [
        "-F",
        field,
      ]);
      return mustRun("curl", ["-s", "--noproxy", "*", "-w", "%{http_code}", ...fields, server.url]);
    }),
  ).finally(() => {
    isDone = true;
  });
  const times = [];
  while (!isDone) {
    times.push(await timed(() => reader.get("/00001")));
    await setTimeout(5);
  }
  assert.deepEqual(await uploads, Array(8).fill("303"));
  const size = `${Math.round(fs.statSync(file).size / 2 ** 20)} MB`;
  report(`Peak memory with eight ${name} of ${size} at once, decoder included`, peakMemory(server), 0, " MB");
  report("A warm page meanwhile, 99th percentile", quantile(times, 0.99), 0, " ms");
}

export async function pictures(t) {
  await oneAtATime(t);
  await eightAtOnce(t, "48 MP photos", 8000, 6000);
  // The largest that is taken of a kind that must be decoded as a whole.
  await eightAtOnce(t, "progressive 33 MP photos", 6600, 5000, { progressive: true, chromaSubsampling: "4:4:4" });
  const server = await start(t, "off");
  await server.get("/");
  assert.doesNotMatch(fs.readFileSync(`/proc/${server.child.pid}/maps`, "utf8"), /vips/);
}
