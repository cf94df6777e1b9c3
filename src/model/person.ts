// One person, as far as a forum without accounts knows one: which records are theirs, and which texts name them.
import { topicItem } from "./ids.js";
import { normalize } from "./marks.js";
import { isReply, type Part, textItemOf } from "./opening.js";
import type { ItemRecord } from "./records.js";
import type { Submission } from "./submission.js";
import { cleanName } from "./text.js";

export interface Person {
  by: "author" | "signature";
  /** As `comparableName` gives it. */
  value: string;
}

/** Two names are the same if readers see the same. */
export const comparableName = (name: string | null | undefined): string =>
  normalize(cleanName(name), "NFC").replace(/\s+/g, " ");

const isBy = ({ by, value }: Person, record: ItemRecord | undefined): record is ItemRecord =>
  Boolean(record?.[by]) && comparableName(record?.[by]) === value;

const hasNoOtherByline = (record: ItemRecord, other: ItemRecord): boolean =>
  !record.erased && (["author", "signature"] as const).every((by) => !record[by] || record[by] === other[by]);

/**
 * The person's records: a reply, or those of a topic and its opening post. One of those two may lack the byline. It then
 * comes first, so that after a crash the other still leads to it.
 */
export function partsBy(person: Person, submission: Submission): Part[] {
  const { item, topic, post } = submission;
  const parts: Part[] = post ? [[textItemOf(item), post]] : [];
  // The title of a split is a moderator's, and that of a merged topic without an opening post has become a post.
  const hasOwnTitle = topic && !topic.split && (post || !topic.vacated);
  if (hasOwnTitle && !isReply(submission)) parts.push([topicItem(item.topic), topic]);
  const signed = parts.filter(([, record]) => isBy(person, record));
  const unsigned = parts.filter(
    (part) => !signed.includes(part) && signed.some(([, other]) => hasNoOtherByline(part[1], other)),
  );
  return [...unsigned, ...signed];
}

/** A letter or digit of a script that puts spaces between its words. Korean joins its particles to a name. */
const IN_WORD = String.raw`(?![\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{scx=Hang}\p{scx=Thai}])[\p{L}\p{N}\p{M}]`;
const isInWord = (character = ""): boolean => new RegExp(IN_WORD, "u").test(character);

/** Markdown may have a backslash before any punctuation. */
function patternOf(name: string): string {
  const characters = [...name];
  const escaped = name.replace(/[!-/:-@[-`{-~]/g, (mark) => String.raw`\\?\x${mark.charCodeAt(0).toString(16)}`);
  const before = isInWord(characters[0]) ? `(?<!${IN_WORD})` : "";
  return before + escaped.replaceAll(" ", String.raw`\s+`) + (isInWord(characters.at(-1)) ? `(?!${IN_WORD})` : "");
}

export interface NameFinder {
  /** The text from a little before the first name on; undefined if it has none. */
  find(text: string): string | undefined;
  strike(text: string): string;
}

const STRUCK = "[…]";
const CONTEXT_LENGTH = 60;

/** Finds names as whole words, in any case. */
export function nameFinderOf(names: string[]): NameFinder {
  const longestFirst = names.toSorted((a, b) => b.length - a.length);
  const pattern = new RegExp(longestFirst.map(patternOf).join("|") || "(?!)", "giu");
  function find(typed: string): string | undefined {
    const text = normalize(typed, "NFC");
    const at = text.search(pattern);
    if (at <= CONTEXT_LENGTH) return at < 0 ? undefined : text;
    return `…${text.slice(at - CONTEXT_LENGTH).toWellFormed()}`;
  }
  return { find, strike: (text) => (find(text) ? normalize(text, "NFC").replace(pattern, STRUCK) : text) };
}
