// Checks a form against the forum as it stands, and makes records of it.
import { highestTopic } from "../catalog/queries.js";
import { checkText } from "../guards/fields.js";
import { findBoard } from "../model/boards.js";
import { type Form, type Problem, problemWith } from "../model/forms.js";
import { type Item, padId, parseReference, topicItem } from "../model/ids.js";
import { type Markup, type PostRecord, parseMarkup, type TopicRecord } from "../model/records.js";
import { cleanLine, isBlank } from "../model/text.js";
import { isPublic } from "../model/visibility.js";
import type { Forum } from "./forum.js";
import { readTopic } from "./read.js";

export interface Draft {
  /** 0 for a new topic. */
  topic: number;
  title: string;
  author: string;
  content: string;
  markup: Markup;
  board: string | undefined;
  parent: number;
}

export function draftOf({ config, boards }: Forum, topic: number, form: Form): Draft {
  const content = form.content ?? "";
  return {
    topic,
    title: topic ? "" : cleanLine(form.title ?? ""),
    author: cleanLine(form.author ?? ""),
    content: isBlank(content) ? "" : content,
    markup: parseMarkup(form.markup) ?? config.markup,
    board: (form.board ? findBoard(boards, form.board) : boards[0])?.id,
    parent: parseReference(form.response_to ?? "") ?? 0,
  };
}

export function checkTexts({ config }: Forum, draft: Draft): Problem[] {
  return [
    ...(draft.topic ? [] : checkText("title", draft.title, config.max_title, "required")),
    ...checkText("content", draft.content, config.max_content, draft.topic ? "required" : "optional"),
    ...checkText("author", draft.author, config.max_author, "optional"),
  ];
}

/** Why nothing can be written in a topic. A moderator's lock does not stop moderators; the folder's permissions do. */
export function checkTopic(forum: Forum, id: number, writer: "visitor" | "moderator"): Problem[] {
  const topic = readTopic(forum, id);
  if (!topic) return [{ status: 404, message: "problem.no_topic" }];
  const isClosed = writer === "visitor" ? topic.locked || !topic.record : forum.store.items.isProtected(id);
  return isClosed ? [{ status: 403, message: "problem.locked" }] : [];
}

export function checkDraft(forum: Forum, draft: Draft, form: Form, writer: "visitor" | "moderator"): Problem[] {
  const { topic, parent, board } = draft;
  const problems = [...(topic ? checkTopic(forum, topic, writer) : []), ...checkTexts(forum, draft)];
  if (
    topic &&
    form.response_to?.trim() &&
    !(parent && isPublic(forum.store.items.post({ topic, post: parent }).value))
  ) {
    problems.push(problemWith("response_to", "problem.no_parent"));
  }
  if (!topic && forum.boards.length > 0 && !board) problems.push(problemWith("board", "problem.no_board"));
  return problems;
}

export type Marks = Pick<PostRecord, "state" | "held_for" | "signature" | "key_hash" | "by_moderator" | "source">;

/** Resolves once the item is on the disk and in the catalog. */
export async function storeDraft(forum: Forum, draft: Draft, timestamp: number, marks: Marks): Promise<Item> {
  const { topic, title, content, markup, board, parent } = draft;
  const author = draft.author || null;
  const response_to = topic && parent ? padId(parent) : null;
  const post: PostRecord = {
    type: "post",
    timestamp,
    author,
    response_to,
    content,
    ...(markup === "plain" && { markup }),
    ...marks,
  };
  if (topic) return { topic, post: await forum.indexer.addPost(topic, post) };

  const record: TopicRecord = {
    type: "topic",
    timestamp,
    title,
    author,
    board,
    ...(!content && { opening: false }),
    ...marks,
  };
  const opening = content ? { ...post, key_hash: undefined } : undefined;
  const id = await forum.store.items.createTopic(record, opening, () => highestTopic(forum.catalog));
  await forum.indexer.noteChange(id);
  return topicItem(id);
}
