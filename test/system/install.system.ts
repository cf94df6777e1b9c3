// These install packages, so they need the npm registry.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { PROGRAM_ROOT } from "../../src/platform/files.js";
import { postsOn } from "../support/client.js";
import { readJson, tempFolder, writeFiles } from "../support/folders.js";
import { mustRun, run, spawnServer } from "../support/forum.js";
import { shipped } from "../support/proxies.js";

const { version } = readJson(PROGRAM_ROOT, "package.json");
// npm tells its scripts where their project is, which would mislead the npm that they run.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_|INIT_CWD|NODE_TEST)/.test(name)),
);
const npm = (cwd, ...args) => mustRun("npm", args, { cwd, env });

/** The working tree as a repository of its own, without anything built or installed. */
async function freshCheckout(t) {
  const checkout = tempFolder(t);
  const names = (await mustRun("git", ["ls-files", "-co", "--exclude-standard"], { cwd: PROGRAM_ROOT }))
    .trim()
    .split("\n");
  for (const name of names.filter((file) => fs.existsSync(PROGRAM_ROOT + file)))
    fs.cpSync(PROGRAM_ROOT + name, `${checkout}/${name}`);
  await mustRun(
    "sh",
    ["-c", "git init -q && git add -A && git -c user.name=t -c user.email=t@example.org commit -qm t"],
    { cwd: checkout },
  );
  return checkout;
}

async function expectWorkingForum(t, command, home = tempFolder(t), more = {}) {
  const server = await spawnServer(
    t,
    { home, env: { PATH: env.PATH, HOME: home, ENGAWA_PORT: "0", ...more } },
    command,
  );
  await server.post("/", { title: "T", content: "installed" });
  const page = await server.get("/00001");
  assert.deepEqual(postsOn(page), ["installed"]);
  assert.match((await server.get(page.$("link[rel=stylesheet]").attr("href"))).text, /--accent/);
  assert.match((await server.get("/search?q=installed")).text, /<mark>/);
  assert.equal(await server.stop(), 0);
}

test("a fresh checkout starts with npm, and packs into a tarball that installs both ways", async (t) => {
  const checkout = await freshCheckout(t);
  await npm(checkout, "ci");
  await expectWorkingForum(t, ["npm", "start"], checkout, { HOME: tempFolder(t), npm_config_update_notifier: "false" });
  assert.equal(await mustRun("git", ["status", "--porcelain"], { cwd: checkout }), "");

  await npm(checkout, "pack");
  const [local, global] = [tempFolder(t), tempFolder(t)];
  await npm(local, "install", "--prefix", local, `${checkout}/engawa-${version}.tgz`);
  await npm(global, "install", "-g", "--prefix", global, `${checkout}/engawa-${version}.tgz`);
  for (const engawa of [`${local}/node_modules/.bin/engawa`, `${global}/bin/engawa`]) {
    assert.equal(await mustRun(engawa, ["--version"]), `${version}\n`);
    await expectWorkingForum(t, [engawa, "serve"]);
  }
});

test("npm installs it from git", async (t) => {
  const local = tempFolder(t);
  writeFiles(local, { "package.json": {} });
  await npm(local, "install", `git+file://${await freshCheckout(t)}`);
  await expectWorkingForum(t, [`${local}/node_modules/.bin/engawa`, "serve"]);
});

test("the container file's steps, run without a container, give a forum that a plain user serves", async (t) => {
  const [checkout, root] = [await freshCheckout(t), tempFolder(t)];
  fs.chmodSync(root, 0o755);
  for (const folder of ["app", "bin"]) fs.mkdirSync(`${root}/${folder}`);
  const text = shipped("Containerfile", {
    " /app": ` ${root}/app`,
    "/usr/local/bin": `${root}/bin`,
    " /data": ` ${root}/data`,
    "=/data": `=${root}/data`,
    "-o node -g node": "-o 65534 -g 65534",
    "0.0.0.0": "127.0.0.1",
  });
  for (const [, step, rest] of text.matchAll(/^(COPY|RUN) (?!--from)(.*)/gm)) {
    const copy = `cd ${checkout} && cp -r ${rest.replace(/\S+$/, `${root}/app/$&`)}`;
    await mustRun("sh", ["-c", step === "RUN" ? rest : copy], { cwd: `${root}/app`, env });
  }
  const variables = Object.fromEntries(
    /^ENV (.*)/m
      .exec(text)[1]
      .split(" ")
      .map((pair) => pair.split("=")),
  );
  const command = [
    "setpriv",
    "--reuid=65534",
    "--regid=65534",
    "--clear-groups",
    ...JSON.parse(/^CMD (.*)/m.exec(text)[1]),
  ];
  await expectWorkingForum(t, command, root, { ...variables, PATH: `${root}/bin:${env.PATH}` });
  assert.equal(fs.statSync(`${root}/data/forum/topics/00001/topic.json`).uid, 65_534);
});

test("systemd finds nothing wrong with the units, and rates the service as well confined", async () => {
  const units = ["engawa.service", "engawa-backup.service", "engawa-backup.timer"].map(
    (name) => `${PROGRAM_ROOT}deploy/${name}`,
  );
  assert.deepEqual(await run("systemd-analyze", ["verify", ...units]), { code: 0, out: "", err: "" });
  await mustRun("systemd-analyze", ["security", "--offline=true", "--threshold=20", units[0]]);
});
