// Finds templates and static files: the forum's own first, then the shipped ones.
import fs from "node:fs";
import path from "node:path";
import { namesIn, PROGRAM_ROOT, stampOf, statOf } from "../platform/files.js";
import type { Layout } from "./layout.js";
import { LOGO } from "./logo.js";
import { readText } from "./text-file.js";

export interface ThemeFile {
  file: string;
  /** True for the forum's own file, false for a shipped one. */
  own: boolean;
}

export interface ThemeFiles {
  /** Every template and language file, by its path under `templates/`. */
  templates(which: "all" | "shipped"): Map<string, ThemeFile>;
  staticNames(): string[];
  /** These two return undefined for a name that is missing or may not be served. */
  staticFile(name: string): string | undefined;
  readStatic(name: string): Buffer | undefined;
  about(): string;
  /** Changes whenever one of the forum's own templates or static files, or its about.md, changes. */
  stamp(): string;
}

/** The browser script is built from src/browser, and served as if it were a shipped static file. */
const SCRIPT = "engawa.js";

/** `stylesheets` are those that the settings name. They are served whatever `fileRe` says. */
export function openThemeFiles(layout: Layout, fileRe: string, stylesheets: string[] = []): ThemeFiles {
  const allowed = new RegExp(`^(?:${fileRe})$`);
  const rootsOf = (kind: "templates" | "static"): string[] => [layout.place(kind), path.join(PROGRAM_ROOT, kind)];

  function staticFile(name: string): string | undefined {
    if (name === SCRIPT && !statOf(path.join(layout.place("static"), name))) {
      const built = path.join(PROGRAM_ROOT, "dist", name);
      return statOf(built) && built;
    }
    const isUnsafe = name.length > 255 || /^\.|\.\.|[/\\\p{Cc}]/u.test(name);
    if (isUnsafe || !(allowed.test(name) || [LOGO, ...stylesheets].includes(name))) return undefined;
    for (const root of rootsOf("static")) {
      if (!statOf(path.join(root, name))?.isFile()) continue;
      const file = fs.realpathSync(path.join(root, name));
      if (file.startsWith(fs.realpathSync(root) + path.sep)) return file;
    }
    return undefined;
  }

  return {
    staticFile,
    templates(which) {
      const found = rootsOf("templates").map((root, index) =>
        filesUnder(root).map((name): [string, ThemeFile] => [name, { file: path.join(root, name), own: index === 0 }]),
      );
      return new Map(
        found
          .reverse()
          .flat()
          .filter(([, { own }]) => which === "all" || !own),
      );
    },
    staticNames: () => [...new Set(rootsOf("static").flatMap(namesIn))].filter(staticFile),
    readStatic(name) {
      const file = staticFile(name);
      return file ? fs.readFileSync(file) : undefined;
    },
    about: () => readText(layout.place("about")),
    stamp() {
      const files = [layout.place("templates"), layout.place("static")].flatMap((root) =>
        filesUnder(root).map((name) => path.join(root, name)),
      );
      return [...files, layout.place("about")]
        .map(statOf)
        .map((stats) => stats && stampOf(stats))
        .join();
    },
  };
}

function filesUnder(root: string, depth = 4): string[] {
  return namesIn(root).flatMap((name) => {
    // Editors' lock files and backups.
    if (/^[.#]|~$/.test(name)) return [];
    const stats = statOf(path.join(root, name));
    if (stats?.isFile()) return [name];
    return stats?.isDirectory() && depth > 0
      ? filesUnder(path.join(root, name), depth - 1).map((inner) => `${name}/${inner}`)
      : [];
  });
}
