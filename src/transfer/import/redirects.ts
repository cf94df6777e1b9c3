// The table of redirects from old URLs to new ones. Its lines suit both nginx's `map` and Apache's `RewriteMap`, which
// ignores what follows a value.

export interface Redirects {
  add(oldPaths: string[], url: string): void;
  lines(): string[];
}

/** Percent-encodes the characters that nginx would read as syntax. Browsers encode them too, except the semicolon. */
const escapeForNginx = (url: string): string =>
  url.replace(/[\s;{}"\\#]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`);

export function createRedirects(): Redirects {
  // nginx's keys are case-insensitive, and a duplicate is an error. A path with two different targets gets no line.
  const table = new Map<string, { path: string; url: string | undefined }>();
  return {
    add(oldPaths, url): void {
      for (const path of oldPaths.map(escapeForNginx)) {
        if (path === "/") continue;
        const earlier = table.get(path.toLowerCase());
        const isAmbiguous = earlier && earlier.url !== url;
        table.set(path.toLowerCase(), { path, url: isAmbiguous ? undefined : url });
      }
    },
    lines: () => [...table.values()].flatMap(({ path, url }) => (url ? `${path} ${escapeForNginx(url)} ;` : [])),
  };
}

/** Keeps the lines that an earlier import wrote, unless a new line has the same path. */
export function mergeRedirectTable(earlier: string, lines: string[]): string {
  const byPath = new Map(
    [...earlier.split("\n"), ...lines].filter(Boolean).map((line) => [line.split(" ", 1).join("").toLowerCase(), line]),
  );
  return [...byPath.values()].map((line) => `${line}\n`).join("");
}
