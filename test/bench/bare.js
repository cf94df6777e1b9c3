// The baselines: each does one job with nothing of Engawa around it. Usage: bare.js JOB ARGUMENTS
import fs from "node:fs";

const JOBS = {
  /** Fastify, sending this many ready bytes. */
  async serve(length) {
    const { default: Fastify } = await import("fastify");
    const bytes = Buffer.alloc(Number(length), "x");
    const app = Fastify();
    app.get("/*", (_, reply) => void reply.type("text/html").send(bytes));
    return `Listening at ${await app.listen({ host: "127.0.0.1", port: 0 })}/`;
  },

  /** Files a second that are written, synced, linked to their name, and have their folder synced. */
  async create(folder, writers) {
    const directory = await fs.promises.open(folder);
    const start = performance.now();
    let count = 0;
    async function keepCreating() {
      while (performance.now() - start < 3000) {
        const name = `${folder}/${++count}`;
        const file = await fs.promises.open(`${name}.draft`, "wx");
        await file.write("x".repeat(500));
        await file.sync();
        await file.close();
        await fs.promises.link(`${name}.draft`, name);
        await fs.promises.unlink(`${name}.draft`);
        await directory.sync();
      }
    }
    await Promise.all(Array.from({ length: Number(writers) }, keepCreating));
    await directory.close();
    return count / ((performance.now() - start) / 1000);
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
