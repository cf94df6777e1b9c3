// Stores a message whose place is known, with its pictures, its links and its board, and adds it to the totals.
import type { Draft, Marks } from "../../actions/authors/drafts.js";
import { formatItem, type Item } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import type { Boards } from "./boards.js";
import type { Destination } from "./destination.js";
import type { Mask } from "./mail/mask.js";
import { NO_SUBJECT } from "./mail/subject.js";
import { type Message, REFERENCE_MARK } from "./message.js";
import type { PictureImport } from "./pictures.js";
import { subjectKey } from "./threads.js";
import { add, type Totals } from "./totals.js";

export interface Writing {
  destination: Destination;
  boards: Boards;
  pictures: PictureImport;
  mask: Mask;
  totals: Totals;
  /** Where the message of that alias was put. */
  itemOfAlias(alias: string): Item | undefined;
}

export interface Placement {
  /** The item that it replies to, with the `subjectKey` if that is a mail. Undefined for a new topic. */
  under: (Item & { subject?: string }) | undefined;
  timestamp: number;
  source: string;
  /** The sources of nearer parents, which are missing. */
  awaits: string[];
}

function withReferences(
  { itemOfAlias, totals }: Writing,
  { content, references = [] }: Message,
  topic: number,
): string {
  return content.replace(REFERENCE_MARK, (_, index: string) => {
    const { alias = "", text = "", isNumber } = references[Number(index)] ?? {};
    const item = itemOfAlias(alias);
    if (!item) {
      if (isNumber) add(totals.guessed, "a link to a post that is not in the import was left as text");
      return text;
    }
    if (!isNumber || !item.post) return `[${text}](/${formatItem(item)})`;
    return item.topic === topic ? `>>${item.post}` : `>>${item.topic}/${item.post}`;
  });
}

/** Returns a reply's subject only if it differs from its parent's. */
function changedSubject({ destination }: Writing, title: string, under: Placement["under"]): string | undefined {
  if (!under || !title || title === NO_SUBJECT) return undefined;
  return subjectKey(title) === (under.subject ?? subjectKey(destination.titleOf(under.topic) ?? ""))
    ? undefined
    : title;
}

/** Returns undefined, and stores nothing, for a reply that ends up empty. */
export async function writeMessage(
  writing: Writing,
  message: Message,
  { under, timestamp, source, awaits }: Placement,
): Promise<Item | undefined> {
  const { destination, boards, pictures, mask, totals } = writing;
  const isMail = message.kind === "mail";
  const title = cleanLine(isMail ? mask(message.title).text : message.title);
  const subject = changedSubject(writing, title, under);
  const { added, count, leftOut } = await pictures.take(message.pictures ?? []);
  for (const reason of leftOut) add(totals.attachmentsLeftOut, reason);
  if (under && !message.content && count === 0 && (isMail || !subject)) return undefined;

  const body = isMail ? mask(message.content) : { text: withReferences(writing, message, under?.topic ?? 0), count: 0 };
  const inherited = under ? undefined : boards.inheritedBy(message);
  const held = message.held || inherited?.held;
  const draft: Draft = {
    topic: under?.topic ?? 0,
    parent: under?.post ?? 0,
    bumps: !under || message.bumps !== false,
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
  const marks: Marks = { source, ...(held && { state: "held", held_for: ["imported"] }) };
  const item = await destination.store(draft, timestamp, marks);

  totals.topics += Number(!under);
  totals.posts += Number(item.post > 0);
  totals.held += Number(Boolean(held));
  totals.pictures += count;
  totals.masked += body.count;
  add(totals.attachmentsLeftOut, "a mail's files are not imported", message.attachments ?? 0);
  for (const guess of message.guesses ?? []) add(totals.guessed, guess);
  if (message.timestamp === undefined && message.kind !== "page")
    add(totals.guessed, "it has no date, and was given that of a message near it");
  return item;
}
