// Validates a form against the forum's current state, and stores it as topic and post records.
import { CatalogUnavailable } from "../../catalog/catalog.js";
import { highestTopic, knownTopic } from "../../catalog/queries.js";
import { checkText } from "../../guards/fields.js";
import { findBoard, isClosedToVisitors, takesVisitorsTopics } from "../../model/boards.js";
import { type Form, fieldProblem, type Problem } from "../../model/forms.js";
import { type Item, padId, parseReference, topicItem } from "../../model/ids.js";
import { isSameItem, typedIn } from "../../model/moves.js";
import { firstPostOf } from "../../model/opening.js";
import type { NewPictures } from "../../model/pictures.js";
import { type Markup, type PostRecord, parseMarkup, type TopicRecord } from "../../model/records.js";
import { cleanLine, isBlank } from "../../model/text.js";
import { isPublic, isTopicListed } from "../../model/visibility.js";
import { errorMessage, isDiskFull } from "../../platform/errors.js";
import type { Forum } from "../forum.js";

/** The topic that a reply goes to, or undefined for a new topic. */
export type Destination = number | undefined;

export interface Draft {
  topic: Destination;
  title: string;
  author: string;
  content: string;
  markup: Markup;
  board: string | undefined;
  parent: number;
  /** The topic that its form was for, which a split or a merge may have led away from. */
  typedIn?: Destination;
  /** False for a reply that leaves its topic where it is in the list. */
  bumps: boolean;
  /** A reply that has a picture needs no text. */
  hasPictures?: boolean;
  /** Its pictures, once they are decoded. */
  added?: NewPictures;
  /** Fields that only an import sets. */
  imported?: { post: Partial<PostRecord>; topic: Partial<TopicRecord> };
}

export function draftOf({ config, boards, store }: Forum, topic: Destination, form: Form): Draft {
  const parent = parseReference(form.response_to ?? "") ?? 0;
  const place = topic ? store.items.present({ topic, post: parent }) : undefined;
  const content = form.content ?? "";
  return {
    topic: place?.topic,
    typedIn: topic,
    title: topic ? "" : cleanLine(form.title ?? ""),
    author: cleanLine(form.author ?? ""),
    content: isBlank(content) ? "" : content,
    markup: parseMarkup(form.markup) ?? config.markup,
    board: (form.board ? findBoard(boards, form.board) : (boards.find(takesVisitorsTopics) ?? boards[0]))?.id,
    parent: (parent && place?.post) || parent,
    bumps: !topic || form.bump !== "no",
  };
}

export function checkTexts({ config }: Forum, draft: Draft): Problem[] {
  return [
    ...(draft.topic ? [] : checkText("title", draft.title, config.max_title, "required")),
    ...checkText(
      "content",
      draft.content,
      config.max_content,
      draft.topic && !draft.hasPictures ? "required" : "optional",
    ),
    ...checkText("author", draft.author, config.max_author, "optional"),
  ];
}

export type Role = "visitor" | "moderator";

/** What a draft relied on has changed since it was checked. */
export class DraftRefused extends Error {
  readonly problems: Problem[];

  constructor(problems: Problem[]) {
    super(problems.map(({ message }) => message).join());
    this.problems = problems;
  }
}

export function problemsOfError({ log }: Forum, error: unknown): Problem[] {
  if (error instanceof DraftRefused) return error.problems;
  // The catalog logs its own faults, once.
  if (!(error instanceof CatalogUnavailable))
    log.error("A submission could not be stored", { cause: errorMessage(error) });
  else if (!error.code) return [{ status: 503, message: "error.503" }];
  return isDiskFull(error)
    ? [{ status: 507, message: "problem.disk_full" }]
    : [{ status: 503, message: "problem.cannot_write" }];
}

/**
 * Why the topic accepts no replies, going by its files and not the catalog. Moderators may still post in a locked
 * topic, but not in a write-protected folder.
 */
export function checkTopic({ store: { items }, boards }: Forum, id: number, role: Role): Problem[] {
  const { value: record, stamp } = items.topic(id);
  const firstPost = (): PostRecord | undefined => items.post(firstPostOf(id)).value;
  const exists = stamp !== "" || items.postIds(id).length > 0;
  if (!exists || !isTopicListed(record, firstPost)) return [{ status: 404, message: "problem.no_topic" }];
  const isClosed = items.isProtected(id) || (role === "visitor" && (!record || isClosedToVisitors(boards, record)));
  return isClosed ? [{ status: 403, message: "problem.locked" }] : [];
}

function checkParent({ store }: Forum, topic: number, parent: number): Problem[] {
  const isThere = parent > 0 && isPublic(store.items.post({ topic, post: parent }).value);
  return isThere ? [] : [fieldProblem("response_to", "problem.no_parent")];
}

function checkBoard({ boards }: Forum, id: string | undefined, role: Role): Problem[] {
  const board = findBoard(boards, id);
  if (!board) return boards.length > 0 ? [fieldProblem("board", "problem.no_board")] : [];
  if (role === "moderator" || takesVisitorsTopics(board)) return [];
  return [{ status: 403, field: "board", message: "problem.board_closed" }];
}

export function checkDraft(forum: Forum, draft: Draft, form: Form, role: Role): Problem[] {
  const { topic, board } = draft;
  return [
    ...(topic ? checkTopic(forum, topic, role) : checkBoard(forum, board, role)),
    ...checkTexts(forum, draft),
    ...(topic && form.response_to?.trim() ? checkParent(forum, topic, draft.parent) : []),
  ];
}

function requireOpenTopic(forum: Forum, topic: number, parent: number, role: Role): void {
  const { items } = forum.store;
  const asked = { topic, post: parent };
  if (!isSameItem(items.present(asked), asked)) throw new DraftRefused([{ status: 409, message: "problem.moved" }]);
  const record = items.topic(topic).value;
  // A reply would list a topic that was split off with nothing but hidden posts, and so show its title.
  if (!parent && (record?.vacated || (record?.unopened && knownTopic(forum.catalog, topic).replies === 0)))
    throw new DraftRefused([{ status: 404, message: "problem.no_topic" }]);
  const problems = [...checkTopic(forum, topic, role), ...(parent ? checkParent(forum, topic, parent) : [])];
  if (problems.length > 0) throw new DraftRefused(problems);
}

export type RecordFlags = Pick<
  PostRecord,
  "state" | "held_for" | "signature" | "key_hash" | "by_moderator" | "by_topic_author" | "source"
>;

/**
 * Resolves once the item is on disk and in the catalog. With a `role`, a reply's topic and parent are checked again
 * under the change lock, which may throw `DraftRefused`.
 */
export async function storeDraft(
  forum: Forum,
  draft: Draft,
  timestamp: number,
  marks: RecordFlags,
  role?: Role,
): Promise<Item> {
  const pending = { timestamp };
  forum.beingStored.add(pending);
  try {
    return await createItem(forum, draft, timestamp, marks, role);
  } finally {
    forum.beingStored.delete(pending);
  }
}

async function createItem(
  forum: Forum,
  draft: Draft,
  timestamp: number,
  marks: RecordFlags,
  role?: Role,
): Promise<Item> {
  const { topic, title, content, markup, board, parent, bumps, added, imported } = draft;
  const author = draft.author || null;
  const response_to = topic && parent ? padId(parent) : null;
  const post: PostRecord = {
    type: "post",
    timestamp,
    author,
    response_to,
    content,
    ...(markup !== "markdown" && { markup }),
    ...(added && { pictures: added.pictures }),
    ...(!bumps && { bump: false }),
    ...imported?.post,
    ...marks,
  };
  if (topic) {
    // Its mentions mean the topic that its author saw, and a ⚑ is for that one alone.
    if (draft.typedIn && draft.typedIn !== topic)
      Object.assign(post, { typed_in: typedIn(post, topic, draft.typedIn), by_topic_author: undefined });
    const precondition = role && ((): void => requireOpenTopic(forum, topic, parent, role));
    return { topic, post: await forum.indexer.addPost(topic, post, { precondition, files: added?.files }) };
  }

  const hasText = Boolean(content || added);
  const record: TopicRecord = {
    type: "topic",
    timestamp,
    title,
    author,
    board,
    ...(!hasText && { opening: false }),
    ...imported?.topic,
    ...marks,
  };
  const opening = hasText ? { ...post, key_hash: undefined } : undefined;
  const id = await forum.store.items.createTopic(record, opening, () => highestTopic(forum.catalog), added?.files);
  await forum.indexer.syncAfterWrite(id);
  return topicItem(id);
}
