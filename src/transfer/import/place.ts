// Finds each spooled message's place in the forum (its topic and its parent post), and stores it there.
import { type Item, topicItem } from "../../model/ids.js";
import { isAtHead } from "../../model/opening.js";
import { cleanLine } from "../../model/text.js";
import type { Progress } from "../../platform/slices.js";
import type { Message } from "./message.js";
import { inWriteOrder, type OrderedEntry } from "./order.js";
import { collisionSourceHash, type Spool, type SpoolEntry, sourceHash } from "./spool.js";
import { createMailThreader, subjectKey } from "./threads.js";
import { addToTally, newTotals, type Totals } from "./totals.js";
import { hasLinks, type WriteContext, writeMessage } from "./write-message.js";

export interface PlaceOptions extends Omit<WriteContext, "totals" | "itemOfAlias"> {
  spool: Spool;
  /** Called with the item of each message, also if an earlier import stored it. For a skipped reply, that is its topic. */
  onPlaced(message: Message, item: Item, isSkipped?: boolean): void;
  /** In seconds. */
  now: number;
  progress?: Progress;
}

/** Where a reply to a message goes. */
interface Place extends Item {
  /** The message was skipped, and replies to it go under its parent. */
  isSkipped?: boolean;
  /** This import stored it. */
  isNew?: boolean;
  /** The `subjectKey` of a mail. */
  subjectKey?: string;
}

/**
 * Returns the message's source hash, and the item that an earlier import stored for it. That import may have stored a
 * different mail under the same id.
 */
export function identify(
  { destination, spool }: PlaceOptions,
  entry: SpoolEntry,
  message: Message,
): { source: string; earlier: Item | undefined } {
  const sameId =
    destination.find(entry.source) ?? (message.legacyId ? destination.find(sourceHash(message.legacyId)) : undefined);
  const isIdCollision =
    entry.kind === "mail" && sameId && entry.timestamp !== undefined && sameId.timestamp !== entry.timestamp;
  const source = isIdCollision ? collisionSourceHash(message) : entry.source;
  const earlier = isIdCollision ? destination.find(source) : sameId;
  if (earlier || entry.kind !== "comment" || source === sourceHash(message.id)) return { source, earlier };
  // Such a source depends on the text, which an earlier release may have read differently. The time outlasts even a purge.
  const topic = destination.find(sourceHash(message.containerId ?? ""))?.topic;
  const sameTime = topic && entry.timestamp ? destination.sourcesAt(topic, entry.timestamp) : [];
  const unclaimed = sameTime.find((other) => !spool.messages.get(other));
  return { source, earlier: unclaimed ? destination.find(unclaimed) : undefined };
}

export async function placeMessages(options: PlaceOptions): Promise<Totals> {
  const { spool, destination, boards, mask, onPlaced } = options;
  const totals = newTotals();
  const places = spool.scratch.table<Place | null>();
  const topicsOfPages = new Map<string, Item | undefined>();
  const topicHoldReasons = new Map<string, string>();
  const storedTitle = (title: string): string => cleanLine(mask(title).text);
  const threads = createMailThreader(spool, destination, storedTitle);
  const context = { ...options, totals, itemOfAlias };
  let lastTime: number | undefined;

  const timeOf = ({ entry, fallbackTimestamp }: OrderedEntry): number =>
    entry.timestamp ?? fallbackTimestamp ?? lastTime ?? options.now;

  function placeOf(source: string): Place | undefined {
    const place = places.get(source);
    if (place !== undefined) return place ?? undefined;
    return spool.messages.get(source) ? undefined : destination.find(source);
  }

  function itemOfAlias(alias: string): Item | undefined {
    const place = places.get(spool.aliases.get(alias) ?? "");
    return place && !place.isSkipped ? place : undefined;
  }

  /** The nearest parent that has a place, and the sources of nearer ones that are in neither import nor forum. */
  function nearestParent({ parents }: Message): { parent: Place | undefined; missing: string[] } {
    const missing: string[] = [];
    for (const source of parents.map(sourceHash)) {
      const parent = placeOf(source);
      if (parent) return { parent, missing };
      if (!spool.messages.get(source)) missing.push(source);
    }
    return { parent: undefined, missing };
  }

  /** Counts a skipped message, and returns the place for replies to it. */
  function skipMessage(reason: string, replyTo: Place | undefined): Place | undefined {
    addToTally(totals.skipped, reason);
    return replyTo && { ...replyTo, isSkipped: true };
  }

  /** Stores it, unless an earlier import has. */
  async function storeIfNew(
    ordered: OrderedEntry,
    message: Message,
    replyTo: Place | undefined,
    awaits: string[],
  ): Promise<Place | undefined> {
    const { entry } = ordered;
    const { source, earlier } = identify(options, entry, message);
    lastTime = timeOf(ordered);
    const refusal = !earlier && replyTo && destination.whyNoPosts(replyTo.topic);
    if (refusal) return skipMessage(refusal, replyTo);
    const item = earlier ?? (await writeMessage(context, message, { replyTo, timestamp: lastTime, source, awaits }));
    if (!item) return skipMessage("no text", replyTo);
    if (earlier && entry.kind !== "page") addToTally(totals.skipped, "already imported");
    // An interrupted import may not have got to its links.
    if (earlier?.post && hasLinks(message)) options.linker?.remember(message.content, message, earlier);
    if (message.isSolution) await destination.markSolution(item);
    onPlaced(
      message,
      (entry.kind === "topic" || entry.kind === "page") && isAtHead(item) ? topicItem(item.topic) : item,
    );
    return { topic: item.topic, post: item.post, isNew: !earlier };
  }

  async function placeMail(ordered: OrderedEntry, mail: Message): Promise<Place | undefined> {
    const { entry } = ordered;
    const { parent, missing } = nearestParent(mail);
    if (entry.skipReason) return skipMessage(entry.skipReason, parent);
    const time = timeOf(ordered);
    const thread = parent ? undefined : threads.findTopic(entry, mail, time);
    const place = await storeIfNew(ordered, mail, parent ?? (thread && topicItem(thread.topic)), missing);
    if (!place || place.isSkipped) return place;

    const { isNew } = place;
    if (isNew && thread?.isGuess)
      addToTally(totals.guessed, "it names no parent that is here, and joined a topic of the same subject");
    if (thread) await destination.backdate(place);
    threads.record(mail, time, place.topic, missing);
    for (const reply of place.post ? threads.repliesAwaiting(entry.source) : []) {
      if (reply.topic === place.topic) await destination.reparent(reply, place, entry.source);
      else if (isNew) addToTally(totals.guessed, "a reply to it was imported earlier, and stays in a topic of its own");
    }
    return { topic: place.topic, post: place.post, subjectKey: subjectKey(storedTitle(mail.title)) };
  }

  async function placeComment(ordered: OrderedEntry, comment: Message): Promise<Place | undefined> {
    const containerSource = sourceHash(comment.containerId ?? "");
    // Top-level comments reply to the topic, not to its opening post.
    const { topic, isNew } = placeOf(containerSource) ?? {};
    const replyTo = nearestParent(comment).parent ?? (topic ? topicItem(topic) : undefined);
    // Only a topic that this import has held is sure to hide its replies, and a parent may be in another topic.
    if (!isNew || replyTo?.topic !== topic) comment.holdReason ??= topicHoldReasons.get(containerSource);
    const reason =
      ordered.entry.skipReason ??
      spool.messages.get(containerSource)?.skipReason ??
      (replyTo ? undefined : "its topic is not in the import");
    if (!reason) return storeIfNew(ordered, comment, replyTo, []);
    // Its old URL may be that of a whole page of its topic, so it still gets a redirect.
    if (replyTo) onPlaced(comment, topicItem(replyTo.topic), true);
    return skipMessage(reason, replyTo);
  }

  async function placeTopic(ordered: OrderedEntry, topic: Message): Promise<Place | undefined> {
    const { skipReason, kind, pageKey } = topic;
    if (skipReason) return kind === "page" ? undefined : skipMessage(skipReason, undefined);
    const holdReason = topic.holdReason ?? (kind === "topic" ? boards.inheritedBy(topic).holdReason : undefined);
    if (holdReason) topicHoldReasons.set(ordered.entry.source, holdReason);
    if (!pageKey) return storeIfNew(ordered, topic, undefined, []);
    const twin = topicsOfPages.get(pageKey) ?? spool.samePages.get(pageKey)?.map(destination.find).find(Boolean);
    const own = destination.find(ordered.entry.source);
    if (twin && !own) addToTally(totals.guessed, "a page under another URL was joined to that page's topic");
    else if (twin && twin.topic !== own?.topic)
      addToTally(totals.guessed, "an earlier import made a second topic for a page, which keeps its number");
    const existing = own ?? twin;
    if (twin && existing) onPlaced(topic, topicItem(existing.topic));
    topicsOfPages.set(pageKey, twin ?? (await storeIfNew(ordered, topic, undefined, [])));
    return own ?? topicsOfPages.get(pageKey);
  }

  Object.assign(totals.skipped, spool.skipped);
  for (const ordered of inWriteOrder(spool, (source) => places.get(source) !== undefined, options.progress)) {
    const { kind, source } = ordered.entry;
    const placeByKind = kind === "mail" ? placeMail : kind === "comment" ? placeComment : placeTopic;
    const place = await placeByKind(ordered, spool.read(ordered.entry));
    places.put(source, place ?? null);
  }
  totals.attachments = Object.values(totals.attachmentsLeftOut).reduce((sum, count) => sum + count, 0);
  return totals;
}
