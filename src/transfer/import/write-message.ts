// Stores a message whose place is known, with its pictures, its links and its board, and adds it to the totals.
import type { Draft, RecordFlags } from "../../actions/authors/drafts.js";
import { formatItem, type Item, isPost, isTopic } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import type { BoardMapper } from "./boards.js";
import type { Destination } from "./destination.js";
import type { Linker } from "./links.js";
import type { EmailMasker } from "./mail/mask.js";
import { NO_SUBJECT } from "./mail/subject.js";
import { type Message, REFERENCE_MARK, UNLESS_PICTURE } from "./message.js";
import type { PictureImporter } from "./pictures.js";
import { sourceHash } from "./spool.js";
import { subjectKey } from "./threads.js";
import { addToTally, type Totals } from "./totals.js";

export interface WriteContext {
  destination: Destination;
  boards: BoardMapper;
  pictures: PictureImporter;
  mask: EmailMasker;
  /** Missing where there is no forum to link to. */
  linker: Linker | undefined;
  totals: Totals;
  /** Where the message of that alias was put. */
  itemOfAlias(alias: string): Item | undefined;
}

export interface Placement {
  /** The item that it replies to, with the `subjectKey` if that is a mail. Undefined for a new topic. */
  replyTo: (Item & { subjectKey?: string }) | undefined;
  timestamp: number;
  source: string;
  /** The sources of nearer parents, which are missing. */
  awaits: string[];
}

export const HELD_AS_IMPORTED: RecordFlags = { state: "held", held_for: ["imported"] };

/** Stored beside an imported title or text, so that a refresh can tell whether the file was edited by hand. */
export const textHash = (text: string): string => sourceHash(text).slice(0, 8);

/** Whether its links are to lead to this forum. A page's text is the link to that page. */
export const hasLinks = ({ kind, markup }: Message): boolean => markup === "markdown" && kind !== "page";

/**
 * A message's title and text as they are stored in `topic`: addresses masked, and references resolved. `isLeftOut` is
 * asked of each picture that has a stand-in.
 */
export function storedTextOf(
  { itemOfAlias, mask }: Pick<WriteContext, "itemOfAlias" | "mask">,
  { kind, title, content, references = [] }: Message,
  topic: number,
  isLeftOut: (picture: number, standIn: string) => boolean,
): { title: string; content: string; masked: number; unresolved: number } {
  if (kind === "mail") {
    const { text, count } = mask(content);
    return { title: cleanLine(mask(title).text), content: text, masked: count, unresolved: 0 };
  }
  let unresolved = 0;
  const withStandIns = content.replace(UNLESS_PICTURE, (_, index: string, standIn: string) =>
    isLeftOut(Number(index), standIn) ? standIn : "",
  );
  const resolved = (withStandIns === content ? content : withStandIns.replace(/^\n+/, "").trimEnd()).replace(
    REFERENCE_MARK,
    (_, index: string) => {
      const { alias = "", text = "", isNumber } = references[Number(index)] ?? {};
      const item = itemOfAlias(alias);
      if (!item && isNumber) unresolved++;
      if (!item) return text;
      if (!isNumber || isTopic(item)) return `[${text}](/${formatItem(item)})`;
      return item.topic === topic ? `>>${item.post}` : `>>${item.topic}/${item.post}`;
    },
  );
  return { title: cleanLine(title), content: resolved, masked: 0, unresolved };
}

/** Returns a reply's subject only if it differs from its parent's. */
function changedSubject(
  { destination }: WriteContext,
  title: string,
  replyTo: Placement["replyTo"],
): string | undefined {
  if (!replyTo || !title || title === NO_SUBJECT) return undefined;
  const parentKey = replyTo.subjectKey ?? subjectKey(destination.titleOf(replyTo.topic) ?? "");
  return subjectKey(title) === parentKey ? undefined : title;
}

/** Returns undefined, and stores nothing, for a reply that ends up empty. */
export async function writeMessage(
  context: WriteContext,
  message: Message,
  { replyTo, timestamp, source, awaits }: Placement,
): Promise<Item | undefined> {
  const { destination, boards, pictures, totals } = context;
  const { added, count, leftOut } = await pictures.encode(message.pictures ?? []);
  for (const reason of leftOut) if (reason) addToTally(totals.attachmentsLeftOut, reason);
  const {
    title,
    content: text,
    masked,
    unresolved,
  } = storedTextOf(context, message, replyTo?.topic ?? 0, (picture) => Boolean(leftOut[picture]));
  const linker = hasLinks(message) ? context.linker : undefined;
  const content = linker?.relink(text, message, false) ?? text;
  const subject = changedSubject(context, title, replyTo);
  const isEmpty = !content && count === 0 && (message.kind === "mail" || !subject);
  if (replyTo && isEmpty) return undefined;

  const inherited = replyTo ? undefined : boards.inheritedBy(message);
  const holdReason = message.holdReason ?? inherited?.holdReason;
  const draft: Draft = {
    topic: replyTo?.topic,
    parent: replyTo?.post ?? 0,
    bumps: !replyTo || message.bumps !== false,
    board: inherited?.board,
    title,
    author: cleanLine(message.author),
    content,
    markup: message.markup,
    hasPictures: count > 0,
    added,
    imported: {
      post: { subject, awaits: awaits.length > 0 ? awaits : undefined, text_hash: textHash(content) },
      topic: {
        locked: message.locked || inherited?.locked || undefined,
        pinned: message.pinned || inherited?.pinned || undefined,
        url: message.url,
        text_hash: textHash(title),
      },
    },
  };
  const item = await destination.store(draft, timestamp, { source, ...(holdReason && HELD_AS_IMPORTED) });
  linker?.remember(content, message, item);

  totals.topics += Number(!replyTo);
  totals.posts += Number(isPost(item));
  totals.held += Number(Boolean(holdReason));
  if (holdReason) addToTally(totals.heldBecause, holdReason);
  totals.pictures += count;
  totals.masked += masked;
  addToTally(totals.guessed, "a link to a post that is not in the import was left as text", unresolved);
  for (const reason of message.attachmentsLeftOut ?? []) addToTally(totals.attachmentsLeftOut, reason);
  for (const guess of message.guesses ?? []) addToTally(totals.guessed, guess);
  if (message.timestamp === undefined && message.kind !== "page")
    addToTally(totals.guessed, "it has no date, and was given that of a message near it");
  return item;
}
