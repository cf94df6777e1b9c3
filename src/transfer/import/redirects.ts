// The table of old addresses and new ones. Its lines suit both nginx's `map` and Apache's `RewriteMap`, which ignores
// what follows a value.

export interface Redirects {
  add(oldPaths: string[], address: string): void;
  lines(): string[];
}

/** nginx would read these as its own syntax. Browsers encode them too, but for the semicolon. */
const escaped = (address: string): string =>
  address.replace(/[\s;{}"\\#]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`);

export function createRedirects(): Redirects {
  // nginx compares without case, and refuses a key that it has already. A path with two meanings gets no line.
  const table = new Map<string, { path: string; address: string | undefined }>();
  return {
    add(oldPaths, address): void {
      for (const path of oldPaths.map(escaped)) {
        const earlier = table.get(path.toLowerCase());
        if (path !== "/")
          table.set(path.toLowerCase(), {
            path,
            address: earlier && earlier.address !== address ? undefined : address,
          });
      }
    },
    lines: () => [...table.values()].flatMap(({ path, address }) => (address ? `${path} ${escaped(address)} ;` : [])),
  };
}

/** A table that an import of another source wrote keeps its lines. */
export function mergedTable(earlier: string, lines: string[]): string {
  const byPath = new Map(
    [...earlier.split("\n"), ...lines].filter(Boolean).map((line) => [line.split(" ", 1).join("").toLowerCase(), line]),
  );
  return [...byPath.values()].map((line) => `${line}\n`).join("");
}
