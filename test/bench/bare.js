// The baselines: each does one job with nothing of Engawa around it. Usage: bare.js JOB ARGUMENTS
import fs from "node:fs";
import { gzipSync } from "node:zlib";

const JOBS = {
  /** Fastify, sending this many ready bytes. */
  async serve(length) {
    const { default: Fastify } = await import("fastify");
    const bytes = Buffer.alloc(Number(length), "x");
    const app = Fastify();
    app.get("/*", (_, reply) => void reply.type("text/html").send(bytes));
    return `Listening at ${await app.listen({ host: "127.0.0.1", port: 0 })}/`;
  },

  /** Fastify, reading and parsing the files of the topic asked for, and gzipping a page at Engawa's level. */
  async servePages(folder, sample) {
    const { default: Fastify } = await import("fastify");
    const page = fs.readFileSync(sample);
    const names = ["topic", ...Array.from({ length: 50 }, (_, at) => String(at + 1).padStart(5, "0"))];
    const app = Fastify();
    app.get("/:topic", ({ params }, reply) => {
      for (const name of names) JSON.parse(fs.readFileSync(`${folder}/topics/${params.topic}/${name}.json`, "utf8"));
      reply
        .type("text/html")
        .header("content-encoding", "gzip")
        .send(gzipSync(page, { level: 1 }));
    });
    return `Listening at ${await app.listen({ host: "127.0.0.1", port: 0 })}/`;
  },

  /** Files a second that are written, synced, linked to their name, and have their folder synced. */
  async create(root, writers, folders) {
    const paths = Array.from({ length: Number(folders) }, (_, at) => `${root}/${at}`);
    for (const folder of paths) fs.mkdirSync(folder);
    const directories = await Promise.all(paths.map((folder) => fs.promises.open(folder)));
    let count = 0;
    async function keepCreating(end) {
      while (performance.now() < end) {
        const at = ++count % paths.length;
        const name = `${paths[at]}/${count}`;
        const file = await fs.promises.open(`${name}.draft`, "wx");
        await file.write("x".repeat(500));
        await file.sync();
        await file.close();
        await fs.promises.link(`${name}.draft`, name);
        await fs.promises.unlink(`${name}.draft`);
        await directories[at].sync();
      }
    }
    async function rateOver(ms) {
      const [start, before] = [performance.now(), count];
      await Promise.all(Array.from({ length: Number(writers) }, () => keepCreating(start + ms)));
      return (count - before) / ((performance.now() - start) / 1000);
    }
    // The first run is the warm-up.
    await rateOver(2000);
    const rate = await rateOver(2000);
    for (const directory of directories) await directory.close();
    return rate;
  },

  /** Milliseconds that sharp takes to write a photo in two sizes, once it is warm. */
  async resize(file, ...sizes) {
    const { default: sharp } = await import("sharp");
    sharp.cache(false);
    const bytes = fs.readFileSync(file);
    const write = async () => {
      for (const size of sizes)
        await sharp(bytes)
          .autoOrient()
          .resize(...size.split("x").map(Number))
          .jpeg({ quality: 82 })
          .toFile(`${file}.${size}.jpg`);
    };
    await write();
    const start = performance.now();
    await write();
    return performance.now() - start;
  },

  /** Reads and parses every file of a forum. */
  read(folder) {
    let count = 0;
    for (const topic of fs.readdirSync(`${folder}/topics`)) {
      for (const name of fs.readdirSync(`${folder}/topics/${topic}`)) {
        if (JSON.parse(fs.readFileSync(`${folder}/topics/${topic}/${name}`, "utf8"))) count++;
      }
    }
    return count;
  },
};

console.log(await JOBS[process.argv[2]](...process.argv.slice(3)));
