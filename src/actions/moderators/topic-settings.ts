// A moderator's changes to a topic as a whole: lock, pin, retitle, move. Each returns whether it changed anything.
import { checkText } from "../../guards/fields.js";
import { findBoard } from "../../model/boards.js";
import { recordWithoutSpamWords } from "../../model/hold-reasons.js";
import { formatItem, type Item, isPost } from "../../model/ids.js";
import { changedParts } from "../../model/opening.js";
import type { ItemRecord, TopicRecord } from "../../model/records.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { publishChange, requireWritable } from "../writer.js";
import { type Actor, moderate } from "./log.js";
import { NotAsSeen } from "./seen.js";
import { requireRecord } from "./verdicts.js";

type TopicSettings = Partial<Pick<TopicRecord, "locked" | "pinned" | "title" | "retitled" | "board">>;

function requireTopic(forum: Forum, item: Item): TopicRecord {
  const record = isPost(item) ? undefined : requireRecord(readSubmission(forum, item));
  if (record?.type === "topic") return record;
  throw new Failure(`${formatItem(item)} is a post. Name its topic, ${item.topic}.`);
}

interface Replacement {
  /** The field whose old and new values are logged. */
  name: "title" | "board";
  /** Its value as the moderator saw it. */
  seen: string | undefined;
  /** Further fields, which are set only if something changes. */
  consequences?: Partial<TopicRecord>;
}

function updateTopic(
  forum: Forum,
  item: Item,
  actor: Actor,
  action: string,
  fields: TopicSettings,
  { name, seen, consequences }: Partial<Replacement> = {},
): Promise<boolean> {
  return moderate(forum, actor, async (writer) => {
    const topic = requireTopic(forum, item);
    if (Object.entries(fields).every(([key, value]) => (topic[key] || undefined) === value)) return false;
    if (fields.title && topic.vacated && topic.opening === false)
      throw new Failure(
        `That topic was merged. Its title is now the post ${formatItem(forum.store.items.present(item))}.`,
      );
    const values = name && { from: topic[name] ?? "", to: fields[name] };
    if (values && seen !== undefined && cleanLine(seen) !== cleanLine(values.from))
      throw new NotAsSeen("edited", { item });
    const changed = { ...topic, ...fields, ...consequences };
    // The reasons for holding a topic and its opening post may quote the old title.
    const withoutQuotes = (part: ItemRecord): ItemRecord | undefined =>
      (fields.title && recordWithoutSpamWords(part)) || (part === changed ? changed : undefined);
    await writer.rewrite(changedParts({ ...readSubmission(forum, item), topic: changed }, withoutQuotes));
    await writer.log(action, formatItem(item), values);
    return true;
  });
}

export const lock = (forum: Forum, item: Item, actor: Actor): Promise<boolean> =>
  updateTopic(forum, item, actor, "lock", { locked: true });
export const pin = (forum: Forum, item: Item, actor: Actor): Promise<boolean> =>
  updateTopic(forum, item, actor, "pin", { pinned: true });
export const unpin = (forum: Forum, item: Item, actor: Actor): Promise<boolean> =>
  updateTopic(forum, item, actor, "unpin", { pinned: undefined });

/** Also restores the write permission of a folder that was locked with chmod. */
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
  if (await updateTopic(forum, item, actor, "unlock", { locked: undefined })) return true;
  if (wasProtected) await moderate(forum, actor, (writer) => writer.log("unlock", formatItem(item)));
  return wasProtected;
}

export async function retitle(forum: Forum, item: Item, actor: Actor, typed: string, seen?: string): Promise<boolean> {
  const title = cleanLine(typed);
  const { max_title } = forum.config;
  if (checkText("title", title, max_title, "required").length > 0)
    throw new Failure(`A title needs 1 to ${max_title} characters.`);
  // The author can no longer change the title, so a pending edit of it is dropped.
  const consequences = { retitled_at: forum.now() / 1000, pending_edit: undefined };
  return updateTopic(forum, item, actor, "retitle", { title, retitled: true }, { name: "title", seen, consequences });
}

export async function move(forum: Forum, item: Item, actor: Actor, name: string, seen?: string): Promise<boolean> {
  const board = findBoard(forum.boards, name);
  if (board) return updateTopic(forum, item, actor, "move", { board: board.id }, { name: "board", seen });
  const known = forum.boards.map(({ id }) => id).join(", ");
  throw new Failure(
    `There is no board "${name}". ${known ? `The boards are: ${known}.` : "Name some in the boards setting first."}`,
  );
}
