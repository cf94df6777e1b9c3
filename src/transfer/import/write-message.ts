// Stores a message whose place is known, with its pictures, its links and its board, and adds it to the totals.
import type { Draft, RecordFlags } from "../../actions/authors/drafts.js";
import { formatItem, type Item, isPost, isTopic } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import type { BoardMapper } from "./boards.js";
import type { Destination } from "./destination.js";
import type { EmailMasker } from "./mail/mask.js";
import { NO_SUBJECT } from "./mail/subject.js";
import { type Message, REFERENCE_MARK } from "./message.js";
import type { PictureImporter } from "./pictures.js";
import { subjectKey } from "./threads.js";
import { addToTally, type Totals } from "./totals.js";

export interface WriteContext {
  destination: Destination;
  boards: BoardMapper;
  pictures: PictureImporter;
  mask: EmailMasker;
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

function resolveReferences(
  { itemOfAlias, totals }: WriteContext,
  { content, references = [] }: Message,
  topic: number,
): string {
  return content.replace(REFERENCE_MARK, (_, index: string) => {
    const { alias = "", text = "", isNumber } = references[Number(index)] ?? {};
    const item = itemOfAlias(alias);
    if (!item) {
      if (isNumber) addToTally(totals.guessed, "a link to a post that is not in the import was left as text");
      return text;
    }
    if (!isNumber || isTopic(item)) return `[${text}](/${formatItem(item)})`;
    return item.topic === topic ? `>>${item.post}` : `>>${item.topic}/${item.post}`;
  });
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
  const { destination, boards, pictures, mask, totals } = context;
  const isMail = message.kind === "mail";
  const title = cleanLine(isMail ? mask(message.title).text : message.title);
  const subject = changedSubject(context, title, replyTo);
  const { added, count, leftOut } = await pictures.encode(message.pictures ?? []);
  for (const reason of leftOut) addToTally(totals.attachmentsLeftOut, reason);
  const isEmpty = !message.content && count === 0 && (isMail || !subject);
  if (replyTo && isEmpty) return undefined;

  const body = isMail
    ? mask(message.content)
    : { text: resolveReferences(context, message, replyTo?.topic ?? 0), count: 0 };
  const inherited = replyTo ? undefined : boards.inheritedBy(message);
  const held = message.held || inherited?.held;
  const draft: Draft = {
    topic: replyTo?.topic,
    parent: replyTo?.post ?? 0,
    bumps: !replyTo || message.bumps !== false,
    board: inherited?.board,
    title,
    author: cleanLine(message.author),
    content: body.text,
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
  const marks: RecordFlags = { source, ...(held && { state: "held", held_for: ["imported"] }) };
  const item = await destination.store(draft, timestamp, marks);

  totals.topics += Number(!replyTo);
  totals.posts += Number(isPost(item));
  totals.held += Number(Boolean(held));
  totals.pictures += count;
  totals.masked += body.count;
  addToTally(totals.attachmentsLeftOut, "a mail's files are not imported", message.attachmentCount ?? 0);
  for (const guess of message.guesses ?? []) addToTally(totals.guessed, guess);
  if (message.timestamp === undefined && message.kind !== "page")
    addToTally(totals.guessed, "it has no date, and was given that of a message near it");
  return item;
}
