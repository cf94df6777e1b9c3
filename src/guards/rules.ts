// The moderators' written rules: words, link domains, a number of links, and repeated text.
import { domainToASCII } from "node:url";
import { foldedWords } from "../model/words.js";

type Action = "hold" | "refuse";
export type Rule = { action: Action } & (
  | { kind: "word" | "domain"; value: string; written: string }
  | { kind: "links" | "repeats"; value: number; written: string }
);

/** These apply unless the file has a rule of the same kind. */
const DEFAULT_RULES = "hold links 5\nhold repeats 2";

export interface Rulebook {
  rules: Rule[];
  badLines: number[];
}

export function parseRules(text: string): Rulebook {
  const { rules, badLines } = parseLines(text);
  const defaults = parseLines(DEFAULT_RULES).rules.filter(({ kind }) => !rules.some((rule) => rule.kind === kind));
  return { rules: [...rules, ...defaults], badLines };
}

function parseLines(text: string): Rulebook {
  const book: Rulebook = { rules: [], badLines: [] };
  for (const [index, raw] of text.split("\n").entries()) {
    const line = raw.trim();
    if (!line || line.startsWith("#")) continue;
    const rule = parseRule(line);
    if (rule) book.rules.push(rule);
    else book.badLines.push(index + 1);
  }
  return book;
}

function parseRule(line: string): Rule | undefined {
  const [, verb, kind, written = ""] = /^(hold|refuse)\s+(\w+)\s+(.+?)(?:\s+#.*)?$/.exec(line.toLowerCase()) ?? [];
  const action = verb === "hold" ? "hold" : "refuse";
  if (kind === "links" || kind === "repeats") {
    return /^\d+$/.test(written) ? { action, kind, value: Number(written), written } : undefined;
  }
  if (kind === "word" || kind === "phrase") {
    const value = foldedWords(written);
    return value ? { action, kind: "word", value, written } : undefined;
  }
  const value = domainToASCII(written.replace(/^\*?\./, ""));
  return kind === "domain" && /^[\w.-]+$/.test(value) ? { action, kind, value, written } : undefined;
}

export interface Evidence {
  text: string;
  /** The links that the text shows once it is rendered. */
  links(): string[];
  /** In how many topics this text would stand. */
  topics: number;
}

export function brokenRules(rules: Rule[], { text, links, topics }: Evidence): Rule[] {
  let words: string | undefined;
  let hosts: string[] | undefined;
  return rules.filter((rule) => {
    if (rule.kind === "repeats") return topics > rule.value;
    if (rule.kind === "links") return Math.max(links().length, text.match(/https?:\/\//gi)?.length ?? 0) > rule.value;
    if (rule.kind === "word") {
      words ??= ` ${foldedWords(text.replace(/\p{Cf}/gu, ""))} `;
      return words.includes(` ${rule.value} `);
    }
    hosts ??= hostsIn(text, links());
    return hosts.some((host) => host === rule.value || host.endsWith(`.${rule.value}`));
  });
}

/** A domain counts whether it is linked or only written out. */
function hostsIn(text: string, links: string[]): string[] {
  const linked = links.map((link) => (URL.canParse(link) ? new URL(link).hostname : ""));
  const written = (text.match(/[\p{L}\p{N}.-]+/gu) ?? []).filter((word) => word.includes(".") && word.length < 254);
  return [...linked, ...written].map((host) => domainToASCII(host.replace(/^\.+|\.+$/g, "")));
}
