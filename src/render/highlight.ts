// Highlights code with highlight.js, within a time budget. The library and each language are loaded when first needed.
import { createRequire } from "node:module";
import { isNativeError } from "node:util/types";
import vm from "node:vm";
import type { HLJSApi } from "highlight.js";

/** CPU time for all the code of one post. */
const BUDGET_MS = 15;
/** The budget on a language's first use, which also compiles its regular expressions. */
const FIRST_USE_BUDGET_MS = 40;
const MAX_TRIES = 4;
const MAX_LANGUAGES = 4;
const MAX_BLOCKS = 50;

/** Each language's module name, then its aliases. highlight.js knows the aliases only once a language is loaded. */
const LANGUAGES = `apache apacheconf, bash sh zsh, c h, clojure clj, cmake, cpp c++ cc cxx hpp, csharp cs c#, css, dart,
  diff patch, dockerfile docker, dos bat cmd, elixir ex, erlang erl, fortran, fsharp f#, glsl, go golang, graphql,
  haskell hs, ini toml, java, javascript js jsx mjs, json jsonc, julia, kotlin kt, latex tex, lisp, lua, makefile make,
  markdown md, matlab, nginx, nix, objectivec objc, ocaml, perl pl, php, powershell ps1, python py, r, ruby rb, rust rs,
  scala, scheme, scss, shell console, sql, swift, typescript ts tsx, vbnet vb, vim, xml html svg, yaml yml`;
const FILES = new Map(
  LANGUAGES.split(/,\s+/).flatMap((line) => line.split(" ").map((name, _, [file = name]) => [name, file] as const)),
);

export interface Code {
  language: string;
  text: string;
}

const require = createRequire(import.meta.url);
let loaded: { library: HLJSApi; context: vm.Context; script: vm.Script } | undefined;

/** The languages to which a grammar hands parts of its text, as a shell session does to Bash. */
function subLanguagesOf(grammar: object): string[] {
  const parts = new Set<unknown>([grammar]);
  const names: unknown[] = [];
  for (const part of parts) {
    if (typeof part !== "object" || !part) continue;
    if ("subLanguage" in part) names.push(part.subLanguage);
    for (const child of Object.values(part)) parts.add(child);
  }
  return names.flat().flatMap((name) => FILES.get(String(name)) ?? []);
}

/** True if the language was not loaded before. Its sub-languages come along, or its HTML would change once they came. */
function loadLanguage(library: HLJSApi, language: string): boolean {
  if (library.listLanguages().includes(language)) return false;
  library.registerLanguage(language, require(`highlight.js/lib/languages/${language}`));
  for (const name of subLanguagesOf(library.getLanguage(language) ?? {})) loadLanguage(library, name);
  // This compiles the grammar, which a timeout must not leave half done.
  library.highlight("", { language });
  return true;
}

function cpuTimeMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** `results` has the HTML for each piece of code; undefined where its language is unknown or the time ran out. */
export function highlightAll(blocks: Code[]): { results: (string | undefined)[]; hasTimedOut: boolean } {
  const files = blocks.slice(0, MAX_BLOCKS).map(({ language }) => FILES.get(language));
  const languages = [...new Set(files)].filter((file) => file !== undefined).slice(0, MAX_LANGUAGES);
  if (languages.length === 0) return { results: [], hasTimedOut: false };
  loaded ??= {
    library: require("highlight.js/lib/core"),
    context: vm.createContext(),
    script: new vm.Script("work()"),
  };
  const { library, context, script } = loaded;
  const isFirstUse = languages.filter((language) => loadLanguage(library, language)).length > 0;

  const results: (string | undefined)[] = [];
  context.work = (): void => {
    while (results.length < files.length) {
      const [language, text] = [files[results.length], blocks[results.length]?.text ?? ""];
      results.push(language && languages.includes(language) ? library.highlight(text, { language }).value : undefined);
    }
  };
  // Only vm's timeout can interrupt a regular expression. It measures wall-clock time, so a busy machine gets retries.
  const deadline = cpuTimeMs() + (isFirstUse ? FIRST_USE_BUDGET_MS : BUDGET_MS);
  for (let tries = 0; tries < MAX_TRIES && results.length < files.length; tries++) {
    const timeout = Math.floor(deadline - cpuTimeMs());
    if (timeout < 1) break;
    try {
      script.runInContext(context, { timeout });
    } catch (error) {
      // The error comes from the vm context's realm, so `instanceof Error` is false for it.
      if (!(isNativeError(error) && "code" in error && error.code === "ERR_SCRIPT_EXECUTION_TIMEOUT")) throw error;
    }
  }
  context.work = undefined;
  return { results, hasTimedOut: results.length < files.length };
}
