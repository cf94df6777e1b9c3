// Finds each spooled message's place in the forum (its topic and its parent post), and stores it there.
import { type Item, topicItem } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import type { Progress } from "../../platform/slices.js";
import type { Destination } from "./destination.js";
import type { Message } from "./message.js";
import { inOrder, type Turn } from "./order.js";
import { ownSourceOf, type Spool, type Spooled, sourceOf } from "./spool.js";
import { createThreads, subjectKey } from "./threads.js";
import { add, newTotals, type Totals } from "./totals.js";
import { type Writing, writeMessage } from "./writing.js";

export interface Placing extends Omit<Writing, "totals" | "itemOfAlias"> {
  spool: Spool;
  /** Called with the item of each message, also if an earlier import stored it. */
  onPlaced(message: Message, item: Item): void;
  /** In seconds. */
  now: number;
  progress?: Progress;
}

/** Where a reply to a message goes. */
interface Place extends Item {
  /** The message was skipped, and replies to it go under its parent. */
  isStandIn?: boolean;
  /** This import stored it. */
  isNew?: boolean;
  /** The `subjectKey` of a mail. */
  subject?: string;
}

/**
 * Returns the message's source hash, and the item that an earlier import stored for it. That import may have stored a
 * different mail under the same id.
 */
function identify(
  destination: Destination,
  entry: Spooled,
  message: Message,
): { source: string; earlier: Item | undefined } {
  const namesake =
    destination.find(entry.source) ?? (message.formerId ? destination.find(sourceOf(message.formerId)) : undefined);
  const isTaken =
    entry.kind === "mail" && namesake && entry.timestamp !== undefined && namesake.timestamp !== entry.timestamp;
  if (!isTaken) return { source: entry.source, earlier: namesake };
  return { source: ownSourceOf(message), earlier: destination.find(ownSourceOf(message)) };
}

export async function placeMessages(placing: Placing): Promise<Totals> {
  const { spool, destination, boards, mask, onPlaced } = placing;
  const totals = newTotals();
  const places = new Map<string, Place>();
  const storedTitle = (title: string): string => cleanLine(mask(title).text);
  const threads = createThreads(spool, destination, storedTitle);
  const writing = { ...placing, totals, itemOfAlias };
  let lastTime: number | undefined;

  const timeOf = ({ entry, neededAt }: Turn): number => entry.timestamp ?? neededAt ?? lastTime ?? placing.now;

  const placeOf = (source: string): Place | undefined =>
    spool.messages.has(source) ? places.get(source) : destination.find(source);

  function itemOfAlias(alias: string): Item | undefined {
    const place = places.get(spool.aliases.get(alias)?.source ?? "");
    return place?.isStandIn ? undefined : place;
  }

  /**
   * The nearest parent that has a place, and the sources of nearer ones that are in neither this import nor the forum.
   */
  function nearestParent({ parents }: Message): { parent: Place | undefined; missing: string[] } {
    const missing: string[] = [];
    for (const source of parents.map(sourceOf)) {
      const parent = placeOf(source);
      if (parent) return { parent, missing };
      if (!spool.messages.has(source)) missing.push(source);
    }
    return { parent: undefined, missing };
  }

  /** Counts a skipped message, and returns the place for replies to it. */
  function leaveOut(reason: string, under: Place | undefined): Place | undefined {
    add(totals.skipped, reason);
    return under && { ...under, isStandIn: true };
  }

  /** Stores it, unless an earlier import has. */
  async function settle(
    turn: Turn,
    message: Message,
    under: Place | undefined,
    awaits: string[],
  ): Promise<Place | undefined> {
    const { entry } = turn;
    const { source, earlier } = identify(destination, entry, message);
    lastTime = timeOf(turn);
    const refusal = !earlier && under && destination.refusal(under.topic);
    if (refusal) return leaveOut(refusal, under);
    const item = earlier ?? (await writeMessage(writing, message, { under, timestamp: lastTime, source, awaits }));
    if (!item) return leaveOut("no text", under);
    if (earlier && entry.kind !== "page") add(totals.skipped, "already imported");
    // Called for its side effect: it records the board, which the settings may still lack.
    if (earlier && entry.kind === "topic") boards.inheritedBy(message);
    onPlaced(message, entry.kind === "topic" ? topicItem(item.topic) : item);
    return { topic: item.topic, post: item.post, isNew: !earlier };
  }

  async function placeMail(turn: Turn, mail: Message): Promise<Place | undefined> {
    const { entry } = turn;
    const { parent, missing } = nearestParent(mail);
    if (entry.skip) return leaveOut(entry.skip, parent);
    const time = timeOf(turn);
    const thread = parent ? undefined : threads.topicOf(entry, mail, time);
    const place = await settle(turn, mail, parent ?? (thread && topicItem(thread.topic)), missing);
    if (!place || place.isStandIn) return place;

    const { isNew } = place;
    if (isNew && thread?.isGuess)
      add(totals.guessed, "it names no parent that is here, and joined a topic of the same subject");
    if (thread) await destination.backdate(place);
    threads.note(mail, time, place.topic, missing);
    for (const reply of place.post ? threads.repliesAwaiting(entry.source) : []) {
      if (reply.topic === place.topic) await destination.reparent(reply, place, entry.source);
      else if (isNew) add(totals.guessed, "a reply to it was imported earlier, and stays in a topic of its own");
    }
    return { topic: place.topic, post: place.post, subject: subjectKey(storedTitle(mail.title)) };
  }

  async function placeComment(turn: Turn, comment: Message): Promise<Place | undefined> {
    const owner = sourceOf(comment.within ?? "");
    // Top-level comments reply to the topic, not to its opening post.
    const topic = placeOf(owner)?.topic;
    const under = nearestParent(comment).parent ?? (topic ? topicItem(topic) : undefined);
    const reason =
      turn.entry.skip ?? spool.messages.get(owner)?.skip ?? (under ? undefined : "its topic is not in the import");
    if (!reason) return settle(turn, comment, under, []);
    // Its old URL may be that of a whole page of its topic, so it still gets a redirect.
    if (under) onPlaced(comment, topicItem(under.topic));
    return leaveOut(reason, under);
  }

  async function placeTopic(turn: Turn, topic: Message): Promise<Place | undefined> {
    const { skip, kind } = turn.entry;
    if (!skip) return settle(turn, topic, undefined, []);
    return kind === "page" ? undefined : leaveOut(skip, undefined);
  }

  add(totals.skipped, "repeated in the file", spool.repeats());
  for (const turn of inOrder(spool, placing.progress)) {
    const { kind, source, pictures } = turn.entry;
    const placeIt = kind === "mail" ? placeMail : kind === "comment" ? placeComment : placeTopic;
    const place = await placeIt(turn, { ...spool.read(turn.entry), pictures });
    if (place) places.set(source, place);
  }
  totals.attachments = Object.values(totals.attachmentsLeftOut).reduce((sum, count) => sum + count, 0);
  return totals;
}
