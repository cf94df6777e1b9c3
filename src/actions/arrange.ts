// A moderator's changes to a topic as a whole: lock, pin, retitle, move. Each says whether it changed anything.
import { checkText } from "../guards/fields.js";
import { findBoard } from "../model/boards.js";
import { formatItem, type Item } from "../model/ids.js";
import type { TopicRecord } from "../model/records.js";
import { cleanLine } from "../model/text.js";
import { Failure } from "../platform/errors.js";
import type { Forum } from "./forum.js";
import { type Actor, logAction } from "./moderation-log.js";
import { readSubmission } from "./read.js";
import { publishChange, requireWritable, revise } from "./revise.js";
import { requireRecord } from "./verdicts.js";

type Arrangement = Partial<Pick<TopicRecord, "locked" | "pinned" | "title" | "retitled" | "board">>;

function requireTopic(forum: Forum, item: Item): void {
  if (item.post) throw new Failure(`${formatItem(item)} is a post. Name its topic, ${item.topic}.`);
  requireRecord(readSubmission(forum, item));
}

async function arrange(forum: Forum, item: Item, actor: Actor, action: string, fields: Arrangement): Promise<boolean> {
  requireTopic(forum, item);
  const { written } = await revise(forum, item, ({ topic }) => {
    const differs = Object.entries(fields).some(([key, value]) => (topic?.[key] || undefined) !== value);
    return topic && differs ? [[item, { ...topic, ...fields }]] : [];
  });
  if (written.length > 0) await logAction(forum, actor, action, formatItem(item));
  return written.length > 0;
}

export const lock = (forum: Forum, item: Item, actor: Actor): Promise<boolean> =>
  arrange(forum, item, actor, "lock", { locked: true });
export const pin = (forum: Forum, item: Item, actor: Actor): Promise<boolean> =>
  arrange(forum, item, actor, "pin", { pinned: true });
export const unpin = (forum: Forum, item: Item, actor: Actor): Promise<boolean> =>
  arrange(forum, item, actor, "unpin", { pinned: undefined });

/** Also gives a folder that was locked with chmod its write permission back. */
export async function unlock(forum: Forum, item: Item, actor: Actor): Promise<boolean> {
  requireTopic(forum, item);
  requireWritable(forum);
  const wasProtected = forum.store.items.isProtected(item.topic);
  if (wasProtected) {
    try {
      forum.store.items.unprotect(item.topic);
    } catch {
      throw new Failure(
        `The folder of topic ${item.topic} is immutable or belongs to someone else. Try chattr -i on it, as root.`,
      );
    }
    await publishChange(forum, item.topic);
  }
  if (await arrange(forum, item, actor, "unlock", { locked: undefined })) return true;
  if (wasProtected) await logAction(forum, actor, "unlock", formatItem(item));
  return wasProtected;
}

export async function retitle(forum: Forum, item: Item, actor: Actor, typed: string): Promise<boolean> {
  const title = cleanLine(typed);
  const { max_title } = forum.config;
  if (checkText("title", title, max_title, "required").length > 0)
    throw new Failure(`A title needs 1 to ${max_title} characters.`);
  return arrange(forum, item, actor, "retitle", { title, retitled: true });
}

export async function move(forum: Forum, item: Item, actor: Actor, name: string): Promise<boolean> {
  const board = findBoard(forum.boards, name);
  if (board) return arrange(forum, item, actor, "move", { board: board.id });
  const known = forum.boards.map(({ id }) => id).join(", ");
  throw new Failure(
    `There is no board "${name}". ${known ? `The boards are: ${known}.` : "Name some in the boards setting first."}`,
  );
}
