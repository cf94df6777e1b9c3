// Finds what earlier imports stored of the spooled messages, and writes it again as it would be imported now.
import type { Forum } from "../../actions/forum.js";
import { unlearn } from "../../actions/spam/examples.js";
import { withWriter } from "../../actions/writer.js";
import { formatItem, type Item, isPost, topicItem } from "../../model/ids.js";
import { type Fresh, type Mended, mend } from "./mend.js";
import { identify, type PlaceOptions } from "./place.js";
import { type SpoolEntry, sourceHash } from "./spool.js";
import { hasLinks, storedTextOf } from "./write-message.js";

/** How many messages are written each time the change lock is taken. Posters wait for that lock. */
const BATCH_SIZE = 32;

export interface Refreshed {
  rewritten: number;
  /** The items that were public and are now held, by reason. */
  held: Record<string, string[]>;
  /** Those that differ from the source and stay as they are, by reason. */
  kept: Record<string, string[]>;
}

/** A post, or a topic and then its opening post. In that order, since holding the topic hides the rest. */
type Target = Fresh & { items: [Item, ...Item[]] };
type Change = Mended & { item: Item };

const changesFile = ({ isReworded, isHeld }: Change): boolean => isReworded || isHeld;

function addItem(lists: Record<string, string[]>, reason: string, item: Item): void {
  lists[reason] ??= [];
  lists[reason].push(formatItem(item));
}

export async function refreshMessages(forum: Forum, options: PlaceOptions, isDryRun: boolean): Promise<Refreshed> {
  const { spool, destination, boards, mask, linker } = options;
  const { items } = forum.store;
  const result: Refreshed = { rewritten: 0, held: {}, kept: {} };
  const itemOfAlias = (alias: string): Item | undefined => destination.find(spool.aliases.get(alias) ?? "");

  function targetOf(entry: SpoolEntry): Target | undefined {
    const message = spool.read(entry);
    // An earlier import may have stored the text. Only that post is then held, and the topic stays.
    if (message.isTextDeleted) message.skipReason ??= "deleted";
    const { earlier } = identify(options, entry, message);
    if (!earlier || (message.isTextDeleted && !earlier.post)) return undefined;
    const { topic, post } = earlier;
    const stored = post ? items.post(earlier).value : undefined;
    const isMoved = Boolean(stored?.stored_at);
    const startsTopic = !post || (!isMoved && items.topic(topic).value?.source === stored?.source);
    const isLeftOut = (picture: number, standIn: string): boolean =>
      !stored?.pictures || !message.pictures?.[picture] || stored.content.includes(standIn.trim());
    // In a moved post, >>34 would mean the topic that it came from.
    const { title, content } = storedTextOf(
      { mask, itemOfAlias },
      message,
      startsTopic || isMoved ? 0 : topic,
      isLeftOut,
    );
    const container = spool.messages.get(sourceHash(message.containerId ?? ""));
    // The replies of a deleted topic are hidden with it, unless they were joined to another.
    const isStray = container?.skipReason && destination.find(container.source)?.topic !== topic;
    return {
      title,
      content: linker && hasLinks(message) ? linker.relink(content, message, true) : content,
      items: startsTopic && !message.isTextDeleted ? [topicItem(topic), ...(post ? [earlier] : [])] : [earlier],
      message,
      masked: (text) => (entry.kind === "mail" ? mask(text).text : text),
      holdReason:
        message.skipReason ??
        message.holdReason ??
        (isStray ? container.skipReason : undefined) ??
        (entry.kind === "topic" ? boards.inheritedBy(message).holdReason : undefined),
    };
  }

  /** Goes by the files as they are now. */
  function changesOf(target: Target): Change[] {
    return target.items.flatMap((item) => {
      const record = isPost(item) ? items.post(item).value : items.topic(item.topic).value;
      if (!record || record.erased || record.state === "removed") return [];
      const change = { item, ...mend(record, target) };
      if (!changesFile(change) || !items.isProtected(item.topic)) return change;
      const keptBecause = "its topic is write-protected; unlock it and refresh again";
      return { item, record, isReworded: false, isHeld: false, keptBecause };
    });
  }

  function count({ items: [item], holdReason = "" }: Target, changes: Change[]): Change[] {
    const keptBecause = changes.find((change) => change.keptBecause)?.keptBecause;
    if (keptBecause) addItem(result.kept, keptBecause, item);
    if (changes.some(({ isReworded }) => isReworded)) result.rewritten++;
    if (changes.some(({ isHeld }) => isHeld)) addItem(result.held, holdReason, item);
    return changes;
  }

  const write = (batch: Target[]): Promise<void> =>
    withWriter(forum, async (writer) => {
      const changes = batch.map((target) => count(target, changesOf(target)));
      // A topic and its opening post are one example, under the number of either.
      const reworded = changes.filter((parts) => parts.some(({ isReworded }) => isReworded));
      await unlearn(
        writer,
        reworded.flat().map(({ item }) => item),
        "all",
      );
      await writer.rewrite(
        changes
          .flat()
          .filter(changesFile)
          .map(({ item, record }) => [item, record]),
      );
    });

  const batch: Target[] = [];
  const total = Object.values(spool.counts).reduce((sum, count) => sum + count, 0);
  let done = 0;
  for (const entry of spool.messages.all()) {
    const target = entry.kind === "board" ? undefined : targetOf(entry);
    // Checks first without the change lock, since most have nothing to change.
    const changes = target ? changesOf(target) : [];
    if (target && !isDryRun && changes.some(changesFile)) batch.push(target);
    else if (target) count(target, changes);
    if (batch.length === BATCH_SIZE) await write(batch.splice(0));
    options.progress?.(++done, total);
  }
  if (batch.length > 0) await write(batch);
  return result;
}
