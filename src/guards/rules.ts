// The moderators' written rules: words, link domains, link count, link markup, repeated text and time spent on the
// form.
import { domainToASCII } from "node:url";
import { type BadLine, parseLines } from "../model/line-files.js";
import { foldedWords } from "../model/words.js";
import { MAX_FORM_SECONDS } from "./captcha.js";
import { type WordMatcher, withoutDecoration, wordMatcherFor } from "./word-matcher.js";

/** `allow` only turns off a default rule. */
type Action = "hold" | "refuse" | "allow";
export type Rule = { action: Action; written: string } & (
  | { kind: "word" | "domain"; value: string }
  | { kind: "links" | "repeats" | "seconds"; value: number; isDefault?: boolean }
  | { kind: "markup" }
);

/** These apply unless the file has a rule of the same kind. */
const DEFAULT_RULES = "hold links 5\nhold repeats 2\nhold markup";
/** Long honest posts cite many sources, so the default limit on links grows with the text. A written one does not. */
const LETTERS_PER_LINK = 100;

export interface ParsedRules {
  rules: Rule[];
  badLines: BadLine[];
}

export function parseRules(text: string): ParsedRules {
  const { entries, badLines } = parseLines(text, parseRule);
  const defaults = parseLines(DEFAULT_RULES, parseRule)
    .entries.filter(({ kind }) => entries.every((rule) => rule.kind !== kind))
    .map((rule) => ({ ...rule, isDefault: true }));
  return { rules: [...entries, ...defaults].filter(({ action }) => action !== "allow"), badLines };
}

/** For an invalid line, returns the language key of the error message. */
function parseRule(line: string): Rule | string {
  const [action, kind, ...rest] = line.toLowerCase().split(/\s+/);
  // A first word may begin with #, as a hashtag does.
  const comment = rest.findIndex(
    (word, at) => word.startsWith("#") && (at > 0 || kind === "markup" || action === "allow"),
  );
  const written = (comment < 0 ? rest : rest.slice(0, comment)).join(" ");
  if (action === "allow") {
    if (written || (kind !== "markup" && kind !== "links" && kind !== "repeats")) return "rules.bad_allow";
    return kind === "markup" ? { action, kind, written } : { action, kind, value: 0, written };
  }
  if (action !== "hold" && action !== "refuse") return "rules.bad_action";
  switch (kind) {
    case "markup":
      return written ? "rules.bad_markup" : { action, kind, written };
    case "links":
    case "repeats":
      return /^\d+$/.test(written) ? { action, kind, value: Number(written), written } : "rules.bad_number";
    case "seconds": {
      const value = /^\d+$/.test(written) ? Number(written) : 0;
      return value >= 1 && value <= MAX_FORM_SECONDS ? { action, kind, value, written } : "rules.bad_seconds";
    }
    case "word":
    case "phrase": {
      const value = foldedWords(withoutDecoration(written));
      return value ? { action, kind: "word", value, written } : "rules.bad_word";
    }
    case "domain": {
      const value = domainToASCII(written.replace(/^\*?\./, ""));
      return /^[\w.-]+$/.test(value) ? { action, kind, value, written } : "rules.bad_domain";
    }
    default:
      return "rules.bad_kind";
  }
}

/** The rule as an entry of `held_for`, such as `word:casino`. */
export const holdReasonOf = ({ kind, written }: Rule): string => (written ? `${kind}:${written}` : kind);

/** Each function is called only if a rule needs it. */
export interface Evidence {
  /** The title, the name and the text: as typed, and as shown. */
  texts(): string[];
  /** Where the text's links lead. */
  links(): string[];
  /** Links, and URLs written as plain text. */
  linkCount(): number;
  /** The letters that a reader sees in the text, outside links and URLs. */
  letterCount(): number;
  /** Whether a link is written in HTML or BBCode, outside code. */
  hasLinkMarkup(): boolean;
  /** How many copies of the text the forum would have, with this one. */
  copies: number;
  /** A short text's copies may be an honest "+1", so they never get it refused. */
  isShort?: boolean;
  /** How long its author had the form open. */
  seconds(): number;
}

export function brokenRules(rules: Rule[], evidence: Evidence): Rule[] {
  let matcher: WordMatcher | undefined;
  const getMatcher = (): WordMatcher => (matcher ??= wordMatcherFor(evidence.texts(), evidence.links()));
  return rules.filter((rule) => {
    if (rule.kind === "word") return getMatcher().hasPhrase(rule.value);
    if (rule.kind === "domain") return getMatcher().hasDomain(rule.value);
    if (rule.kind === "markup") return evidence.hasLinkMarkup();
    if (rule.kind === "links") {
      const links = evidence.linkCount();
      return links > rule.value && (!rule.isDefault || links * LETTERS_PER_LINK > evidence.letterCount());
    }
    if (rule.kind === "repeats") return evidence.copies > rule.value && !(evidence.isShort && rule.action === "refuse");
    return evidence.seconds() < Number(rule.value);
  });
}
