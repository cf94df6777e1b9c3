// Finds what one person wrote, and what others wrote of them. It reads every file, in steps: the catalog has no name of
// a hidden post, and may not know of a hand edit yet.
import { formatItem, type Item, topicItem } from "../../../model/ids.js";
import { isReply, type Part, submissionOf } from "../../../model/opening.js";
import { comparableName, nameFinderOf, type Person, partsBy } from "../../../model/person.js";
import { descriptionsOf, picturesOf } from "../../../model/pictures.js";
import { createQuotations, type Quotations } from "../../../model/quotations.js";
import type { ItemRecord, State } from "../../../model/records.js";
import { recordsOf, revisionOf, type Submission } from "../../../model/submission.js";
import { excerpt } from "../../../model/text.js";
import { Failure } from "../../../platform/errors.js";
import type { Steps } from "../../../platform/slices.js";
import type { Forum } from "../../forum.js";
import { readSubmission } from "../../readers/read.js";
import { stringsOf } from "../../strings.js";

const EXCERPT_LENGTH = 160;

export interface Listed {
  item: Item;
  state: State;
  excerpt: string;
}

export interface Traces {
  person: Person;
  /** Their topics and replies, by number. */
  items: Listed[];
  pictures: number;
  /** The names and signatures on those items, each with how many have it, and how many other items do. */
  bylines: (Person & { count: number; others: number })[];
  quotations: Quotations;
  /** The files that cannot be read, and so may be theirs. */
  damaged: Item[];
}

export interface Mention extends Listed {
  revision: string;
}

export class NotOnePerson extends Failure {}

export function parsePerson(forum: Forum, { author, signature }: { author?: string; signature?: string }): Person {
  const [name, code] = [comparableName(author), signature?.trim() ?? ""];
  if (Boolean(name) === Boolean(code)) throw new NotOnePerson("Give either --author NAME or --signature SIG.");
  if (code) {
    const [, value] = /^◆? ?([a-z0-9]{10})$/.exec(code) ?? [];
    if (!value) throw new NotOnePerson("A signature is ten letters and digits.");
    return { by: "signature", value };
  }
  const nobody = ["Anonymous", stringsOf(forum).t("anonymous")].map((word) => word.toLowerCase());
  if (nobody.includes(name.toLowerCase())) throw new NotOnePerson(`"${name}" is everyone who gave no name.`);
  return { by: "author", value: name };
}

/** Each topic with its opening post, and each reply. Reads bypass the cache, so as not to evict what readers need. */
function* allSubmissions({ store: { items } }: Forum, damaged: Item[] = []): Generator<Submission> {
  function loadPost(item: Item): Submission["post"] {
    const { value, stamp } = items.loadPost(item);
    if (stamp && !value) damaged.push(item);
    return value;
  }
  for (const id of items.topicIds()) {
    const { value: topic, stamp } = items.loadTopic(id);
    if (stamp && !topic) damaged.push(topicItem(id));
    yield submissionOf(topicItem(id), topic, loadPost);
    for (const post of items.postIds(id)) {
      const item = { topic: id, post };
      if (isReply({ item, topic })) yield { item, topic, post: loadPost(item) };
    }
  }
}

/** All the words in a record, with those of an edit that waits. */
function textOf(record: ItemRecord): string {
  if (record.type === "topic") return [record.title, record.pending_edit?.title].filter(Boolean).join("\n\n");
  const { subject, content, pending_edit: edit } = record;
  const descriptions = [...descriptionsOf(record), ...Object.values(edit?.descriptions ?? {})];
  return [subject, content, edit?.content, ...descriptions].filter(Boolean).join("\n\n");
}

function listed(parts: Part[]): Listed | undefined {
  const [item, record] = parts.find(([, { type }]) => type === "topic") ?? parts[0] ?? [];
  return item && record && { item, state: record.state ?? "public", excerpt: excerpt(textOf(record), EXCERPT_LENGTH) };
}

export function* findTraces(forum: Forum, person: Person): Steps<Traces> {
  const traces: Traces = { person, items: [], pictures: 0, bylines: [], quotations: createQuotations(), damaged: [] };
  const bylines = new Map<string, Traces["bylines"][number]>();
  function countBylines(records: ItemRecord[], whose: "count" | "others"): void {
    for (const by of ["author", "signature"] as const) {
      const value = comparableName(records.find((record) => record[by])?.[by]);
      const byline = bylines.get(by + value) ?? { by, value, count: 0, others: 0 };
      byline[whose]++;
      if (value) bylines.set(by + value, byline);
    }
  }
  for (const submission of allSubmissions(forum, traces.damaged)) {
    const parts = partsBy(person, submission);
    const [entry, records] = [listed(parts), parts.map(([, record]) => record)];
    countBylines(entry ? records : recordsOf(submission), entry ? "count" : "others");
    if (entry) traces.items.push(entry);
    for (const record of records) {
      traces.quotations.addSource(submission.item.topic, textOf(record));
      if (record.type === "post") traces.pictures += picturesOf(record).length;
    }
    yield;
  }
  return { ...traces, bylines: [...bylines.values()].filter(({ count }) => count > 0) };
}

/** What stands for the person in a text. A signature that stays on other posts stands for whoever wrote those. */
export function namesOf({ person, bylines }: Traces, only?: Person["by"]): string[] {
  const all = [person, ...bylines.filter(({ by, others }) => by === "author" || !others)];
  return [...new Set(all.filter(({ by }) => !only || by === only).map(({ value }) => value))];
}

/** The title of a merged topic without an opening post has become a post, and is found there. */
const hasWords = (record: ItemRecord): boolean => !record.erased && !(record.vacated && record.opening === false);

/**
 * The items, in any state, that name the person or quote what they wrote. With `nameOnly`, their words stay: so
 * quotations do not count, and their own posts do. Otherwise those are left out, unless they came after `traces`.
 */
export function* findMentions(forum: Forum, traces: Traces, nameOnly: boolean): Steps<Mention[]> {
  const names = namesOf(traces);
  const finder = nameFinderOf(names);
  const lowerCase = new Set(names.map((name) => name.toLowerCase()));
  const found = new Set(traces.items.map(({ item }) => formatItem(item)));
  const mentions: Mention[] = [];
  for (const submission of allSubmissions(forum)) {
    yield;
    const { item } = submission;
    const parts = partsBy(traces.person, submission);
    const own = parts.some(([part]) => found.has(formatItem(part))) ? parts.map(([, record]) => record) : [];
    const records = recordsOf(submission).filter((record) => hasWords(record) && (nameOnly || !own.includes(record)));
    if (records.length === 0) continue;
    const text = records.flatMap((record) => [textOf(record), record.moderator_message ?? ""]).join("\n\n");
    const byline = records
      .flatMap((record) => (own.includes(record) || record.split ? [] : [record.author, record.signature]))
      .find((name) => name && lowerCase.has(comparableName(name).toLowerCase()));
    const naming = byline ? `${byline}: ${text}` : finder.find(text);
    const passage = naming ?? (nameOnly ? undefined : traces.quotations.find(item.topic, text));
    if (passage === undefined) continue;
    mentions.push({
      item,
      state: records[0]?.state ?? "public",
      excerpt: excerpt(passage, EXCERPT_LENGTH),
      revision: revisionOf(submission),
    });
  }
  return mentions;
}

/** Whether nobody has edited or erased the item since it was found. */
export const isAsFound = (forum: Forum, { item, revision }: Mention): boolean =>
  revisionOf(readSubmission(forum, item)) === revision;
