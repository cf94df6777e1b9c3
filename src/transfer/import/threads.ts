// Finds the topic of a mail whose parent is missing: by a reply to it that was imported earlier, by a missing parent
// that it shares with another mail, or by its subject.
import { hash } from "node:crypto";
import type { Item } from "../../model/ids.js";
import type { Destination } from "./destination.js";
import { NO_SUBJECT } from "./mail/subject.js";
import type { Message } from "./message.js";
import { type Spool, type SpoolEntry, sourceHash } from "./spool.js";

const DAY = 86_400;
/** A mail joins a topic of the same subject only within this time of the topic's first or last mail. */
const MAX_GAP_SECONDS = { reply: 180 * DAY, other: 7 * DAY };

interface TopicSpan {
  topic: number;
  first: number;
  last: number;
  listTag?: string;
}

export interface MailThreader {
  /** `isGuess` is true if only the subject matched. */
  findTopic(entry: SpoolEntry, mail: Message, timestamp: number): { topic: number; isGuess: boolean } | undefined;
  /** Records a placed mail. `missing` are the sources of its parents that are in neither this import nor the forum. */
  record(mail: Message, timestamp: number, topic: number, missing: string[]): void;
  /** The posts of earlier imports that reply to this source, which was missing then. */
  repliesAwaiting(source: string): Item[];
}

/** A hash for comparing subjects. It ignores white space, since folding a long header adds and drops spaces. */
export const subjectKey = (title: string): string =>
  hash("sha1", title.toLowerCase().replace(/\s/g, ""), "buffer").toString("latin1", 0, 10);

/** `storedTitle` converts a subject to the form in which it is stored. */
export function createMailThreader(
  spool: Spool,
  destination: Destination,
  storedTitle: (title: string) => string,
): MailThreader {
  const awaiting = new Map<string, Item[]>();
  const bySource = new Map<string, number>();
  const bySubject = new Map<string, TopicSpan[]>();

  function addSpan(title: string, span: TopicSpan): void {
    const spans = bySubject.get(subjectKey(title));
    if (spans) spans.push(span);
    else bySubject.set(subjectKey(title), [span]);
  }

  for (const [source, item] of destination.postsAwaitingParent()) {
    if (awaiting.has(source)) awaiting.get(source)?.push(item);
    else awaiting.set(source, [item]);
    // All ancestors of the awaited mail belong in that topic, and the topmost is placed first.
    for (let ancestor: string | undefined = source; ancestor && !bySource.has(ancestor); ) {
      bySource.set(ancestor, item.topic);
      const entry: SpoolEntry | undefined = spool.messages.get(ancestor);
      ancestor =
        entry &&
        spool
          .read(entry)
          .parents.map(sourceHash)
          .find((parent) => spool.messages.get(parent));
    }
  }

  let [from, to] = [Number.POSITIVE_INFINITY, 0];
  for (const { kind, timestamp } of spool.counts.mail ? spool.messages.all() : [])
    if (kind === "mail" && timestamp !== undefined) [from, to] = [Math.min(from, timestamp), Math.max(to, timestamp)];
  const earlier =
    from <= to ? destination.importedMailTopics(from - MAX_GAP_SECONDS.reply, to + MAX_GAP_SECONDS.other) : [];
  for (const { title, ...span } of earlier) addSpan(title, span);

  const spansOf = ({ title }: Message): TopicSpan[] =>
    title === NO_SUBJECT ? [] : (bySubject.get(subjectKey(storedTitle(title))) ?? []);

  return {
    repliesAwaiting: (source) => awaiting.get(source) ?? [],
    findTopic(entry, mail, timestamp) {
      const known = [entry.source, ...mail.parents.map(sourceHash)].map((source) => bySource.get(source)).find(Boolean);
      if (known) return { topic: known, isGuess: false };
      const maxGap = mail.isReply ? MAX_GAP_SECONDS.reply : MAX_GAP_SECONDS.other;
      const isOfOtherList = ({ listTag }: TopicSpan): boolean =>
        Boolean(listTag && mail.listTag && listTag !== mail.listTag);
      const near = spansOf(mail).findLast(
        (span) =>
          timestamp >= span.first - MAX_GAP_SECONDS.other && timestamp <= span.last + maxGap && !isOfOtherList(span),
      );
      return near && { topic: near.topic, isGuess: true };
    },
    record(mail, timestamp, topic, missing): void {
      for (const source of missing) if (!bySource.has(source)) bySource.set(source, topic);
      const span = spansOf(mail).findLast((known) => known.topic === topic);
      if (span) Object.assign(span, { first: Math.min(span.first, timestamp), last: Math.max(span.last, timestamp) });
      else if (mail.title !== NO_SUBJECT)
        addSpan(storedTitle(mail.title), { topic, first: timestamp, last: timestamp, listTag: mail.listTag });
    },
  };
}
