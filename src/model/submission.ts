// An item together with what belongs to it, as authors and moderators deal with it.
import { createHash } from "node:crypto";
import type { Item } from "./ids.js";
import type { PostRecord, TopicRecord } from "./records.js";

/** A post with its topic, or a topic with its opening post if it has one. */
export interface Submission {
  item: Item;
  topic: TopicRecord | undefined;
  post: PostRecord | undefined;
}

/** The record that carries a submission's state, author and time. */
export function recordOf({ item, topic, post }: Submission): TopicRecord | PostRecord | undefined {
  return item.post ? post : topic;
}

/** The words of a submission, as guards and the spam model read them. */
export function wordsOf({ item, topic, post }: Submission): string {
  return [item.post ? "" : topic?.title, post?.content].filter(Boolean).join("\n");
}

/** Changes with the words, so that an approval can name the text that the moderator saw. */
export function revisionOf(submission: Submission): string {
  const seen = JSON.stringify([recordOf(submission)?.author, wordsOf(submission)]);
  return createHash("sha256").update(seen).digest("hex").slice(0, 24);
}

/** A submission as the holder of its private link finds it. */
export interface Owned extends Submission {
  record: TopicRecord | PostRecord;
  key: string;
  state: "public" | "held" | "removed" | "erased";
  /** Until when it can be edited, in seconds; missing once it cannot. */
  editUntil: number | undefined;
  canDelete: boolean;
}

/** A submission as a moderator finds it. */
export interface Case extends Submission {
  /** The post that it answers. */
  parent: PostRecord | undefined;
  address: string;
  isTrusted: boolean;
  isProtected: boolean;
  reports: { reason: string; timestamp: number }[];
}
