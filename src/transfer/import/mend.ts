// What a refresh makes of one stored record. It never brings back words that somebody has changed or taken away.
import type { ItemRecord } from "../../model/records.js";
import { isPublic } from "../../model/visibility.js";
import { type Message, withoutEmailHost } from "./message.js";
import { HELD_AS_IMPORTED, textHash } from "./write-message.js";

/** A message as it would be stored now. */
export interface Fresh {
  message: Message;
  title: string;
  content: string;
  holdReason: string | undefined;
  /** Masks a stored text as this message's own would be. */
  masked(text: string): string;
}

export interface Mended {
  record: ItemRecord;
  isReworded: boolean;
  isHeld: boolean;
  /** Why it still differs from the source. */
  keptBecause: string | undefined;
}

const withoutLayout = (text: string): string => text.replace(/[\s\\>*]|&#92;/g, "");
/** Masked addresses and links to other posts. Given only a part of an archive, an import finds fewer of both. */
const countResolved = (text: string): number => text.match(/@…|>>\d|\]\(\/\d/g)?.length ?? 0;

/** `stored` is the record's title or text. */
export const isEditedHere = ({ edited, pending_edit, retitled, text_hash }: ItemRecord, stored: string): boolean =>
  Boolean(edited || pending_edit || retitled || (text_hash && text_hash !== textHash(stored)));

function whyKeepText(record: ItemRecord, stored: string, text: string, { message, masked }: Fresh): string | undefined {
  const { text_hash } = record;
  if (isEditedHere(record, stored)) return "it was edited here";
  // A guess, as at the encoding, may be worse than what an earlier import was told.
  const isSure = record.timestamp === message.timestamp && !message.guesses?.length;
  if (text_hash && isSure && countResolved(text) >= countResolved(stored)) return undefined;
  // Otherwise only the words can show that nobody has edited the file by hand.
  const hasSameWords = [text, message.formerContent ?? text].map(withoutLayout).includes(withoutLayout(masked(stored)));
  return hasSameWords ? undefined : "its words are not the source's, so it may have been edited here";
}

/** Changes a name only if it gives away a login or an address, since somebody may have chosen it by hand. */
function mendedAuthor(stored: string, { author, login, senderAddress = "" }: Message): string | null {
  const [, host] = senderAddress.split("@");
  const isPrivate = stored === login || (host !== undefined && stored.includes(host));
  return (isPrivate ? author : withoutEmailHost(stored)) || null;
}

export function mend(old: ItemRecord, fresh: Fresh): Mended {
  const { message, holdReason, masked } = fresh;
  const [stored, wanted] = old.type === "topic" ? [old.title, fresh.title] : [old.content, fresh.content];
  // What is left of a deleted message is often only a notice, and a moderator needs the old text to decide.
  const text = message.skipReason ? masked(stored) : wanted;
  const whyKeep = whyKeepText(old, stored, text, fresh);
  const changes: Record<string, string | null> = {};
  if (text !== stored && !whyKeep)
    Object.assign(changes, { [old.type === "topic" ? "title" : "content"]: text, text_hash: textHash(text) });
  const author = old.author && !old.moderator_edited ? mendedAuthor(old.author, message) : old.author;
  if (author !== old.author) changes.author = author ?? null;
  if (old.type === "post" && old.subject && masked(old.subject) !== old.subject) changes.subject = masked(old.subject);

  const isExposed = holdReason !== undefined && isPublic(old);
  const isHeld = isExposed && !old.approved_at;
  const whyPublic = isExposed && !isHeld ? "it was not public in the source, but a moderator approved it" : undefined;
  return {
    record: { ...old, ...changes, ...(isHeld && { ...HELD_AS_IMPORTED, undo_to: undefined }) },
    isReworded: Object.keys(changes).length > 0,
    isHeld,
    keptBecause: whyPublic ?? (text === stored ? undefined : whyKeep),
  };
}
