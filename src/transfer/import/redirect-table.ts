// The file that --redirects writes. Its lines suit both nginx's `map` and Apache's `RewriteMap`, which ignores what
// follows a value.
import fs from "node:fs";
import readline from "node:readline";
import type { Scratch } from "./scratch.js";

export interface RedirectTable {
  add(oldPaths: string[], url: string): void;
  /** Keeps the file's other lines, unless a new one has the same path. Resolves with the number of new lines. */
  writeTo(file: string): Promise<number>;
}

/** Percent-encodes the characters that nginx would read as syntax. Browsers encode them too, except the semicolon. */
const escapeForNginx = (url: string): string =>
  url.replace(/[\s;{}"\\#]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`);

export function createRedirectTable(scratch: Scratch): RedirectTable {
  // nginx's keys are case-insensitive, and a duplicate is an error. A path with two different targets gets no line.
  const table = scratch.table<{ path: string; url?: string; order: number }>();
  let count = 0;
  return {
    add(oldPaths, url): void {
      for (const path of oldPaths.map(escapeForNginx)) {
        if (path === "/") continue;
        const earlier = table.get(path.toLowerCase());
        const order = earlier?.order ?? count++;
        table.put(path.toLowerCase(), { path, url: earlier && earlier.url !== url ? undefined : url, order }, order);
      }
    },
    async writeTo(file): Promise<number> {
      const lines = scratch.table<string>();
      let kept = 0;
      for await (const line of fs.statSync(file).isFile() ? readline.createInterface(fs.createReadStream(file)) : [])
        if (line && !table.get(line.split(" ", 1).join("").toLowerCase())?.url) lines.put(kept++, line);
      let end = kept;
      for (const { path, url } of table.all()) if (url) lines.put(end++, `${path} ${escapeForNginx(url)} ;`);
      const fd = fs.openSync(file, "w");
      for (const line of lines.all()) fs.writeFileSync(fd, `${line}\n`);
      fs.closeSync(fd);
      return end - kept;
    },
  };
}
