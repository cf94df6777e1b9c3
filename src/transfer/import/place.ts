// Gives each spooled message its place: oldest first, and a parent always before its replies.
import { type Item, OPENING } from "../../model/ids.js";
import type { Progress } from "../../platform/slices.js";
import type { Message } from "./message.js";
import type { Spool, Spooled } from "./spool.js";

/** Where messages go: into the forum, or nowhere for a dry run. */
export interface Destination {
  /** What an earlier import made of a source. For a topic, `post` is its opening post, if it has one. */
  find(source: string): (Item & { timestamp: number }) | undefined;
  addTopic(message: Message, source: string, timestamp: number): Promise<number>;
  addPost(message: Message, source: string, timestamp: number, under: Item): Promise<number>;
  /** Why a topic takes no posts, if it does not. */
  refusal(topic: number): string | undefined;
}

export interface Totals {
  topics: number;
  posts: number;
  held: number;
  /** Of the imported messages; all are left out. */
  attachments: number;
  /** How many were left out, by reason. */
  skipped: Record<string, number>;
}

export async function placeMessages(
  spool: Spool,
  destination: Destination,
  now: number,
  progress?: Progress,
): Promise<Totals> {
  const totals: Totals = {
    topics: 0,
    posts: 0,
    held: 0,
    attachments: 0,
    skipped: spool.repeats > 0 ? { "repeated in the file": spool.repeats } : {},
  };
  // Where a reply to each message goes. For one that was left out, that is where it would have gone itself.
  const places = new Map<Spooled, Item | undefined>();
  const topicsByTitle = new Map<string, number>();
  let lastTime: number | undefined;

  function skip(reason: string): void {
    totals.skipped[reason] = (totals.skipped[reason] ?? 0) + 1;
  }

  async function place(entry: Spooled, dateOfReply: number | undefined): Promise<Item | undefined> {
    const parents = entry.parents.map((source) => spool.messages.get(source) ?? source);
    const under = parents
      .map((parent) => (typeof parent === "string" ? destination.find(parent) : places.get(parent)))
      .find(Boolean);
    const page = parents.find((parent) => typeof parent !== "string" && parent.kind === "page");
    const reason = entry.skip ?? (typeof page === "object" ? page.skip : undefined);
    if (reason) {
      if (entry.kind !== "page") skip(reason);
      return under;
    }

    const message = spool.read(entry);
    const title = message.title.toLowerCase();
    // A different mail may have come under the same id in an earlier file.
    const namesake = destination.find(entry.source);
    const isTaken =
      entry.kind === "mail" && namesake && entry.timestamp !== undefined && namesake.timestamp !== entry.timestamp;
    const source = isTaken ? entry.ownSource : entry.source;
    const earlier = isTaken ? destination.find(source) : namesake;
    const timestamp = entry.timestamp ?? dateOfReply ?? lastTime ?? now / 1000;
    lastTime = timestamp;
    const sameTitle = message.isReply ? topicsByTitle.get(title) : undefined;
    const target = under ?? (sameTitle ? { topic: sameTitle, post: 0 } : undefined);

    let item: Item;
    if (earlier) {
      item = earlier;
      if (entry.kind !== "page") skip("already imported");
    } else if (target) {
      const refusal = message.content ? destination.refusal(target.topic) : "no text";
      if (refusal) {
        skip(refusal);
        return target;
      }
      item = { topic: target.topic, post: await destination.addPost(message, source, timestamp, target) };
      totals.posts++;
    } else {
      item = {
        topic: await destination.addTopic(message, source, timestamp),
        post: message.content ? OPENING : 0,
      };
      totals.topics++;
      totals.posts += item.post;
    }
    if (!earlier && message.held) totals.held++;
    if (!earlier) totals.attachments += message.attachments ?? 0;
    if (entry.kind === "mail") topicsByTitle.set(title, item.topic);
    // Comments on a page stand side by side, not beneath its link.
    return entry.kind === "page" ? { topic: item.topic, post: 0 } : item;
  }

  // A page is placed only when a comment needs it. Messages that are left out come last, and need nothing.
  const starts = [...spool.messages.values()].filter(({ kind }) => kind !== "page");
  const rank = ({ skip, timestamp }: Spooled): number =>
    skip ? Number.MAX_VALUE : (timestamp ?? Number.MAX_SAFE_INTEGER);
  for (const [done, start] of starts.sort((a, b) => rank(a) - rank(b)).entries()) {
    if (start.skip && !places.has(start)) skip(start.skip);
    const path = start.skip || places.has(start) ? [] : [start];
    // A message on the path counts as seen, which is what breaks a circle of replies.
    const seen = new Set(path);
    for (let entry = path.at(-1); entry; entry = path.at(-1)) {
      const parent = entry.parents
        .map((source) => spool.messages.get(source))
        .find((found) => found && !places.has(found) && !seen.has(found));
      if (parent) {
        path.push(parent);
        seen.add(parent);
      } else {
        path.pop();
        places.set(entry, await place(entry, start.timestamp));
      }
    }
    progress?.(done + 1, starts.length);
  }
  return totals;
}
