// These install packages, so they need the npm registry.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { PROGRAM_ROOT } from "../../src/platform/files.js";
import { postsOn } from "../support/client.js";
import { readJson, tempFolder, writeFiles } from "../support/folders.js";
import { ENGAWA, mustRun, run, spawnServer } from "../support/forum.js";
import { shipped } from "../support/proxies.js";

const { version, engines } = readJson(PROGRAM_ROOT, "package.json");
// npm tells its scripts where their project is, which would mislead the npm that they run.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_|INIT_CWD|NODE_TEST)/.test(name)),
);
const npm = (cwd, ...args) => mustRun("npm", args, { cwd, env });
const NODE = `node-linux-${process.arch}`;

/** An environment whose PATH starts with these releases of Node and npm, taken from the registry. */
async function environmentWith(t, { node, npm: release }) {
  const folder = tempFolder(t);
  const packages = [node && `${NODE}@${node}`, release && `npm@${release}`].filter(Boolean);
  await npm(folder, "install", "--prefix", folder, "--no-save", ...packages);
  const PATH = `${folder}/node_modules/${NODE}/bin:${folder}/node_modules/.bin:${env.PATH}`;
  for (const [program, wanted] of Object.entries({ node, npm: release }).filter(([, value]) => value)) {
    const printed = await mustRun(program, ["--version"], { env: { ...env, PATH } });
    assert.match(printed, new RegExp(`^v?${wanted}\\b`));
  }
  return { ...env, PATH };
}

/**
 * The working tree as a repository of its own, without anything built or installed. Its lockfile holds one package
 * back, so that an install which takes the newest versions differs from it.
 */
async function freshCheckout(t) {
  const checkout = tempFolder(t);
  const names = (await mustRun("git", ["ls-files", "-co", "--exclude-standard"], { cwd: PROGRAM_ROOT }))
    .trim()
    .split("\n");
  for (const name of names.filter((file) => fs.existsSync(PROGRAM_ROOT + file)))
    fs.cpSync(PROGRAM_ROOT + name, `${checkout}/${name}`);
  await npm(checkout, "install", "--package-lock-only", "--save-prefix=^", "fastest-levenshtein@1.0.14");
  assert.equal(readJson(checkout, "package.json").dependencies["fastest-levenshtein"], "^1.0.14");
  await mustRun(
    "sh",
    ["-c", "git init -q && git add -A && git -c user.name=t -c user.email=t@example.org commit -qm t"],
    { cwd: checkout },
  );
  return checkout;
}

/** Every package below `installed` has the lockfile's place and version, and none is missing or for development. */
function expectLockedVersions(checkout, installed) {
  const manifests = fs
    .readdirSync(installed, { recursive: true })
    .filter((name) => /^(node_modules\/(@[^/]+\/)?[^/]+\/)+package\.json$/.test(name));
  const found = Object.fromEntries(manifests.map((name) => [path.dirname(name), readJson(installed, name).version]));
  const locked = Object.entries(readJson(checkout, "package-lock.json").packages).filter(
    ([place, { dev, devOptional, optional }]) => place && !dev && (!(optional || devOptional) || place in found),
  );
  assert.deepEqual(found, Object.fromEntries(locked.map(([place, entry]) => [place, entry.version])));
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

test("the lockfile names no registry", () => {
  assert.doesNotMatch(fs.readFileSync(`${PROGRAM_ROOT}package-lock.json`, "utf8"), /"resolved"/);
});

for (const releases of [{ npm: 10 }, { npm: 12, node: 24 }]) {
  test(`with npm ${releases.npm}, a checkout starts, and its tarball installs the lockfile's versions both ways`, async (t) => {
    const [checkout, chosen] = [await freshCheckout(t), await environmentWith(t, releases)];
    const shell = (cwd, line) => mustRun("sh", ["-c", line], { cwd, env: chosen });
    const { PATH } = chosen;
    await shell(checkout, "npm ci");
    await expectWorkingForum(t, ["npm", "start"], checkout, {
      PATH,
      HOME: tempFolder(t),
      npm_config_update_notifier: "false",
    });
    assert.equal(await shell(checkout, "git status --porcelain"), "");

    const [local, global] = [tempFolder(t), tempFolder(t)];
    const tarball = `${checkout}/engawa-${version}.tgz`;
    await shell(checkout, `npm install -g --prefix ${global} "./$(npm pack --silent)"`);
    await shell(local, `npm install --prefix ${local} --offline --cache ${tempFolder(t)} ${tarball}`);
    assert.ok(fs.statSync(tarball).size < 30e6);
    for (const engawa of [`${local}/node_modules/.bin/engawa`, `${global}/bin/engawa`]) {
      expectLockedVersions(checkout, path.resolve(fs.realpathSync(engawa), "../.."));
      assert.equal(await shell(local, `${engawa} --version`), `${version}\n`);
      await expectWorkingForum(t, [engawa, "serve"], tempFolder(t), { PATH });
    }
  });
}

test("npm 12 installs the lockfile's versions from git", async (t) => {
  const [checkout, local] = [await freshCheckout(t), tempFolder(t)];
  const chosen = await environmentWith(t, { npm: 12, node: 24 });
  writeFiles(local, { "package.json": {} });
  await mustRun("npm", ["install", "--allow-git=root", `git+file://${checkout}`], { cwd: local, env: chosen });
  expectLockedVersions(checkout, `${local}/node_modules/engawa`);
  await expectWorkingForum(t, [`${local}/node_modules/.bin/engawa`, "serve"], tempFolder(t), { PATH: chosen.PATH });
});

function refusalOf(node) {
  const [first, second] = engines.node.match(/[\d.]+/g);
  return new RegExp(`^Engawa needs Node ${first} .* ${second} .* this is Node ${node}\\b.*\n`, "m");
}

// Ubuntu 22.04 has Node 12, and Debian 12 has 18. The third lies just outside engines.
for (const node of ["12", "18", "22.11"]) {
  test(`on Node ${node}, the command prints one line that names the version needed`, async (t) => {
    const options = { cwd: tempFolder(t), env: await environmentWith(t, { node }) };
    const { code, out, err } = await run(ENGAWA, ["serve"], options);
    assert.match(err, refusalOf(node));
    assert.deepEqual([code, out, err.replace(refusalOf(node), ""), fs.readdirSync(options.cwd)], [1, "", "", []]);
  });
}

for (const node of engines.node.match(/[\d.]+/g)) {
  test(`on Node ${node}, the least that engines allows, the forum works`, async (t) => {
    const { PATH } = await environmentWith(t, { node });
    await expectWorkingForum(t, [ENGAWA, "serve"], tempFolder(t), { PATH });
  });
}

test("on Debian 12's Node 18 and npm 9, npm ci and npm start name the version needed", async (t) => {
  const options = { cwd: await freshCheckout(t), env: await environmentWith(t, { node: 18, npm: 9 }) };
  for (const command of ["ci", "start"]) {
    const { code, out, err } = await run("npm", [command], options);
    assert.match(err, refusalOf(18), command);
    assert.doesNotMatch(out + err, /SyntaxError|TypeError/);
    assert.equal(code, 1);
  }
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
  expectLockedVersions(checkout, `${root}/app`);
  assert.equal(variables.ENGAWA_METRICS_HOST, variables.ENGAWA_HOST);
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
