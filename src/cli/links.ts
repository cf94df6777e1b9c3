// Prints links to the forum's pages, for a command that has no request to take the address from.
import os from "node:os";
import type { Forum } from "../actions/forum.js";
import { attempt } from "../platform/errors.js";
import { notedServerUrl } from "../store/server-url.js";
import { printLine } from "./output.js";

const ANY_HOST = /^http:\/\/(?:0\.0\.0\.0|\[::\])(?=[:/])/;

const urlBySettings = ({ config: { socket, host, port } }: Forum): string =>
  socket || !port ? "" : `http://${host.includes(":") ? `[${host}]` : host}:${port}/`;

/** The link to `path`, and then what its reader must know if it cannot be opened as it is. */
export function linkLines(forum: Forum, path: string, serverUrl = notedServerUrl(forum.store)): string[] {
  const url = forum.config.base_url || serverUrl || urlBySettings(forum);
  if (!/^http/i.test(url)) return [path, "Put the forum's address before it, or set base_url."];
  const link = new URL(url.replace(/\/+$/, "") + path).href;
  if (!ANY_HOST.test(link)) return [link];
  const interfaces = Object.values(attempt(os.networkInterfaces).value ?? {}).flat();
  const lan = interfaces.find((one) => one?.family === "IPv4" && !one.internal)?.address ?? "this machine's address";
  return [link.replace(ANY_HOST, "http://127.0.0.1"), `On another device, write ${lan} in place of 127.0.0.1.`];
}

/** Only the link goes to standard output, for scripts. */
export function printLink(forum: Forum, path: string, notes: (string | false | undefined)[]): void {
  const [link, ...advice] = linkLines(forum, path);
  printLine(link);
  for (const line of [...advice, ...notes]) if (line) process.stderr.write(`${line}\n`);
}
