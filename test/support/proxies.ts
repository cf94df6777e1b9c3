// Runs the shipped proxy configurations on loopback. Only ports, paths and names are changed.
import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { eventually, tempFolder, writeFiles } from "./folders.js";
import { mustRun, startProcess } from "./forum.js";

export function shipped(name, changes) {
  let text = fs.readFileSync(path.join(import.meta.dirname, "../../deploy", name), "utf8");
  for (const [from, to] of Object.entries(changes)) {
    assert.ok(text.includes(from), `${name} no longer has ${from}`);
    text = text.replaceAll(from, to);
  }
  return text;
}

export const CERTIFICATES = "/etc/letsencrypt/live/forum.example.org";

/** The shipped nginx.conf on these ports of loopback, with the certificate in `folder`. */
export const httpsSite = (folder, port, plainPort, changes) =>
  shipped("nginx.conf", {
    "listen 80": `listen 127.0.0.1:${plainPort}`,
    "listen 443": `listen 127.0.0.1:${port}`,
    "[::]:80": `[::1]:${plainPort}`,
    "[::]:443": `[::1]:${port}`,
    [CERTIFICATES]: folder,
    ...changes,
  });

/** Open to the unprivileged users that proxies' workers become. */
export function proxyFolder(t) {
  const folder = tempFolder(t);
  fs.chmodSync(folder, 0o755);
  return folder;
}

export async function makeCertificate(folder) {
  const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1,DNS:forum.example.org"];
  await mustRun(
    "openssl",
    ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...subject, "-keyout", "privkey.pem", "-out", "fullchain.pem"],
    { cwd: folder },
  );
  return fs.readFileSync(`${folder}/fullchain.pem`);
}

export async function startListener(t, command, port, env = {}) {
  const started = await startProcess(t, command, { env: { PATH: `${process.env.PATH}:/usr/sbin`, ...env } });
  await eventually(async () => {
    const socket = net.connect(port, "127.0.0.1");
    await once(socket, "connect").catch(() => assert.fail(`${command[0]} does not listen: ${started.output()}`));
    socket.destroy();
  });
  return started;
}

/** Its logs, unless the site turns them off, are access.log and error.log in the folder. */
export function startNginx(t, folder, port, site, prefix = []) {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${folder}/${kind};`)
    .join(" ");
  const logs = `access_log ${folder}/access.log; error_log ${folder}/error.log;`;
  writeFiles(folder, {
    "nginx.conf": `daemon off; pid ${folder}/pid; events {} http { sendfile on; tcp_nopush on; ${logs} ${temporary}\n${site} }`,
  });
  return startListener(t, [...prefix, "nginx", "-e", "stderr", "-c", `${folder}/nginx.conf`], port);
}

export function cacheSite(folder, port, originUrl) {
  return shipped("nginx-cache.conf", {
    "/var/lib/nginx/engawa": `${folder}/cache`,
    "listen 80": `listen 127.0.0.1:${port}`,
    "[::]:80": `[::1]:${port}`,
    "127.0.0.1:9393": new URL(originUrl).host,
  });
}
