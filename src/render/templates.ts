// Compiles and runs the nunjucks templates, and says where a broken one is broken.
import nunjucks from "nunjucks";
import { attempt, errorMessage, Failure } from "../platform/errors.js";
import { readText } from "../store/text-file.js";
import type { ThemeFile } from "../store/theme-files.js";

export class TemplateFailure extends Failure {}

export type Filter = (value: never, ...more: never[]) => unknown;

export interface Templates {
  render(name: string, variables: object): string;
  has(name: string): boolean;
  /** Whether any template is the forum's own, and so may do what the shipped ones do not. */
  hasOwn: boolean;
  /** Whether one of the forum's own templates contains a word. */
  mentions(word: string): boolean;
  /** What is wrong with the forum's own templates, as far as compiling them tells. */
  problems(): string[];
}

/** HTML that needs no escaping. Empty HTML stays a plain string, so that templates can test it. */
export type Html = nunjucks.runtime.SafeString | "";

export const safe = (html: string): Html => (html ? new nunjucks.runtime.SafeString(html) : "");

export function loadTemplates(
  files: Map<string, ThemeFile>,
  globals: object,
  filters: Record<string, Filter>,
): Templates {
  const sourceOf = (name: string): string | undefined => {
    const found = files.get(name.replace(/^\.\//, ""));
    return found && readText(found.file);
  };
  const own = [...files].filter(([name, { own }]) => own && !name.endsWith(".json")).map(([name]) => name);
  const ownText = own.map((name) => attempt(() => sourceOf(name)).value).join("\n");

  const loader: nunjucks.ILoader = {
    getSource(name: string) {
      const src = sourceOf(name);
      // nunjucks would throw an included template's syntax error asynchronously, past every `catch`.
      if (src !== undefined && files.get(name.replace(/^\.\//, ""))?.own)
        new nunjucks.Template(src, environment, name, true);
      // nunjucks takes null for "not found", which its type declarations do not know.
      return (src === undefined ? null : { src, path: name, noCache: false }) as nunjucks.LoaderSource;
    },
  };
  const environment: nunjucks.Environment = new nunjucks.Environment(loader, {
    autoescape: true,
    trimBlocks: true,
    lstripBlocks: true,
    dev: true,
  });
  for (const [name, value] of Object.entries(globals)) environment.addGlobal(name, value);
  for (const [name, filter] of Object.entries(filters))
    environment.addFilter(name, filter as (...values: unknown[]) => unknown);
  nameFailingFilters(environment, ownText);

  function compileProblem(name: string): string | undefined {
    const { error } = attempt(() => new nunjucks.Template(sourceOf(name) ?? "", environment, name, true));
    if (!error) return undefined;
    // Running off the end of the file is reported without a line.
    const line =
      /\[Line (\d+)/.exec(errorMessage(error))?.[1] ??
      attempt(() => sourceOf(name))
        .value?.trimEnd()
        .split("\n").length;
    return `Template ${name}, line ${line ?? 1}: ${causeOf(error)}`;
  }
  const problems = (): string[] =>
    own.filter((name) => /\.(njk|html|tpl)$/.test(name)).flatMap((name) => compileProblem(name) ?? []);

  /** While it runs, nunjucks counts lines from 0 and only at calls, so the thing it names is looked up instead. */
  function runProblem(name: string, error: unknown): string {
    const cause = causeOf(error);
    const culprit = /not found: (\S+)|Unable to call `(\w+)|the filter (\w+) failed/
      .exec(cause)
      ?.slice(1)
      .find(Boolean);
    for (const suspect of culprit ? [name, ...own] : []) {
      const lines = attempt(() => sourceOf(suspect)).value?.split("\n") ?? [];
      const at = lines.findIndex((line) => culprit && /\{[{%]/.test(line) && line.includes(culprit));
      if (at >= 0) return `Template ${suspect}, line ${at + 1}: ${cause}`;
    }
    return (
      problems()[0] ??
      `Template ${name}, near line ${Number(/\[Line (\d+)/.exec(errorMessage(error))?.[1] ?? 0) + 1}: ${cause}`
    );
  }

  return {
    has: (name) => files.has(name),
    hasOwn: own.length > 0,
    mentions: (word) => ownText.includes(word),
    problems,
    render(name: string, variables: object): string {
      try {
        return environment.render(name, variables);
      } catch (error) {
        throw new TemplateFailure(compileProblem(name) ?? runProblem(name, error));
      }
    },
  };
}

/** A filter's own error names neither the filter nor its line. So each that `source` may call is wrapped. */
function nameFailingFilters(environment: nunjucks.Environment, source: string): void {
  for (const name of new Set(source.match(/(?<=(?:\||\bfilter\s)\s{0,100})\w+/g))) {
    const filter = attempt(() => environment.getFilter(name)).value;
    if (!filter) continue;
    environment.addFilter(name, function (this: unknown, ...values: unknown[]): unknown {
      const { value, error } = attempt(() => filter.apply(this, values));
      if (error) throw new Error(`the filter ${name} failed: ${errorMessage(error)}`);
      return value;
    });
  }
}

const causeOf = (error: unknown): string =>
  (errorMessage(error).split("\n").at(-1) ?? "").trim().replace(/^(\w*Error: )+/, "");
