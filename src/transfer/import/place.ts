// Gives each spooled message its place in the forum, and stores it there.
import type { Draft, Marks } from "../../actions/drafts.js";
import { formatItem, type Item, topicItem } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import type { Progress } from "../../platform/slices.js";
import type { Boards } from "./boards.js";
import type { Destination } from "./destination.js";
import { NO_SUBJECT } from "./mail/subject.js";
import { type Message, REFERENCE_MARK } from "./message.js";
import { inOrder, type Turn } from "./order.js";
import type { PictureImport } from "./pictures.js";
import { ownSourceOf, type Spool, type Spooled, sourceOf } from "./spool.js";
import { createThreads, subjectKey } from "./threads.js";
import { add, newTotals, type Totals } from "./totals.js";

export interface Placing {
  spool: Spool;
  destination: Destination;
  boards: Boards;
  pictures: PictureImport;
  /** Takes the addresses out of a mail's text. */
  mask(text: string): string;
  /** Hears where each message is, also one of an earlier import. */
  onPlaced(message: Message, item: Item): void;
  /** In seconds. */
  now: number;
  progress?: Progress;
}

/** Where a reply to a message goes. For one that was left out, that is where it would have gone itself. */
interface Place extends Item {
  isStandIn?: boolean;
  /** The `subjectKey` of a mail. */
  subject?: string;
}

export async function placeMessages({
  spool,
  destination,
  boards,
  pictures,
  mask,
  onPlaced,
  now,
  progress,
}: Placing): Promise<Totals> {
  const totals = newTotals();
  const places = new Map<string, Place>();
  const threads = createThreads(spool, destination, (title) => cleanLine(mask(title)));
  let lastTime: number | undefined;

  const placeOf = (source: string): Place | undefined =>
    spool.messages.has(source) ? places.get(source) : destination.find(source);

  /** A different mail may have come under the same id in an earlier import. */
  function identify(entry: Spooled, message: Message): { source: string; earlier: Item | undefined } {
    const namesake = destination.find(entry.source);
    const isTaken =
      entry.kind === "mail" && namesake && entry.timestamp !== undefined && namesake.timestamp !== entry.timestamp;
    if (!isTaken) return { source: entry.source, earlier: namesake };
    return { source: ownSourceOf(message), earlier: destination.find(ownSourceOf(message)) };
  }

  function withReferences({ content, references = [] }: Message, topic: number): string {
    return content.replace(REFERENCE_MARK, (_, index: string) => {
      const { alias = "", text = "", isNumber } = references[Number(index)] ?? {};
      const place = places.get(spool.aliases.get(alias)?.source ?? "");
      if (!place || place.isStandIn) {
        if (isNumber) add(totals.guessed, "a link to a post that is not in the import was left as text");
        return text;
      }
      if (!isNumber || !place.post) return `[${text}](/${formatItem(place)})`;
      return place.topic === topic ? `>>${place.post}` : `>>${place.topic}/${place.post}`;
    });
  }

  /** Only where it changes: a reply that keeps its parent's subject shows none. */
  function subjectOf({ kind }: Message, title: string, under: Place): string | undefined {
    if (!title || title === NO_SUBJECT) return undefined;
    const inherited = (kind === "mail" && under.subject) || subjectKey(destination.titleOf(under.topic) ?? "");
    return subjectKey(title) === inherited ? undefined : title;
  }

  /** Undefined if nothing is left of it to store. `under` is missing for a topic. */
  async function store(
    entry: Spooled,
    message: Message,
    under: Place | undefined,
    timestamp: number,
    source: string,
    awaits: string[],
  ): Promise<Item | undefined> {
    const shown = message.kind === "mail" ? mask : String;
    const title = cleanLine(shown(message.title));
    const subject = under && subjectOf(message, title, under);
    const { added, count, leftOut } = await pictures.take(entry.pictures ?? []);
    for (const reason of leftOut) add(totals.attachmentsLeftOut, reason);
    if (under && !message.content && count === 0 && !(subject && message.kind !== "mail")) return undefined;

    const inherited = under ? undefined : boards.inheritedBy(message);
    const held = message.held || inherited?.held;
    const draft: Draft = {
      topic: under?.topic ?? 0,
      parent: under?.post ?? 0,
      bumps: !under || message.bumps !== false,
      board: inherited?.board,
      title,
      author: cleanLine(message.author),
      content: shown(withReferences(message, under?.topic ?? 0)),
      markup: message.markup,
      hasPictures: count > 0,
      added,
      imported: {
        post: { subject, awaits: awaits.length > 0 ? awaits : undefined },
        topic: {
          locked: message.locked || inherited?.locked || undefined,
          pinned: message.pinned || inherited?.pinned || undefined,
        },
      },
    };
    const marks: Marks = { source, ...(held && { state: "held", held_for: ["imported"] }) };
    const item = await destination.store(draft, timestamp, marks);

    totals.topics += Number(!under);
    totals.posts += Number(item.post > 0);
    totals.held += Number(Boolean(held));
    totals.pictures += count;
    add(totals.attachmentsLeftOut, "a mail's files are not imported", message.attachments ?? 0);
    for (const guess of message.guesses ?? []) add(totals.guessed, guess);
    if (inherited?.isUnknown) add(totals.guessed, "its forum is not in the import, so it was taken to be public");
    if (entry.timestamp === undefined && entry.kind !== "page")
      add(totals.guessed, "it has no date, and was given that of a message near it");
    return item;
  }

  async function place({ entry, neededAt }: Turn): Promise<Place | undefined> {
    const message = spool.read(entry);
    const parents = message.parents.map(sourceOf);
    const parentPlaces = parents.map(placeOf);
    const owner = entry.kind === "comment" ? sourceOf(message.within ?? "") : undefined;
    // Comments on a page or topic stand side by side, not beneath its opening post.
    const ownerTopic = owner && placeOf(owner)?.topic;
    let under: Place | undefined = parentPlaces.find(Boolean) ?? (ownerTopic ? topicItem(ownerTopic) : undefined);

    function skip(reason: string): Place | undefined {
      if (entry.kind !== "page") add(totals.skipped, reason);
      return under && { ...under, isStandIn: true };
    }
    const ownerReason = owner && spool.messages.get(owner)?.skip;
    const reason = entry.skip ?? ownerReason ?? (owner && !under ? "its topic is not in the import" : undefined);
    // Its address may be that of a whole page of its topic.
    if (reason && under && entry.kind === "comment") onPlaced(message, topicItem(under.topic));
    if (reason) return skip(reason);

    const { source, earlier } = identify(entry, message);
    const timestamp = entry.timestamp ?? neededAt ?? lastTime ?? now;
    lastTime = timestamp;
    const found = parentPlaces.findIndex(Boolean);
    const awaits =
      entry.kind === "mail"
        ? parents.slice(0, found < 0 ? undefined : found).filter((parent) => !spool.messages.has(parent))
        : [];
    const thread = entry.kind === "mail" && !under && !earlier ? threads.topicOf(entry, message, timestamp) : undefined;
    if (thread) under = topicItem(thread.topic);
    const refusal = !earlier && under && destination.refusal(under.topic);
    if (refusal) return skip(refusal);

    const item = earlier ?? (await store(entry, message, under, timestamp, source, awaits));
    if (!item) return skip("no text");
    if (earlier) skip("already imported");
    // The settings may still lack its board.
    if (earlier && entry.kind === "topic") boards.inheritedBy(message);
    if (thread?.isGuess) add(totals.guessed, "it names no parent that is here, and joined a topic of the same subject");
    onPlaced(message, entry.kind === "topic" ? topicItem(item.topic) : item);
    if (entry.kind !== "mail") return item;

    if (thread) await destination.backdate(item);
    threads.note(message, timestamp, item.topic, awaits);
    for (const reply of item.post ? threads.repliesAwaiting(source) : []) {
      if (reply.topic === item.topic) await destination.reparent(reply, item, source);
      else if (!earlier) add(totals.guessed, "a reply to it was imported earlier, and stays in a topic of its own");
    }
    return { topic: item.topic, post: item.post, subject: subjectKey(cleanLine(mask(message.title))) };
  }

  add(totals.skipped, "repeated in the file", spool.repeats());
  for (const turn of inOrder(spool, progress)) {
    const placed = await place(turn);
    if (placed) places.set(turn.entry.source, placed);
  }
  totals.attachments = Object.values(totals.attachmentsLeftOut).reduce((sum, count) => sum + count, 0);
  return totals;
}
