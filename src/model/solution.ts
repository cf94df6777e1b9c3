// A topic's solution: the reply that is marked as its answer. The mark counts only while that reply is public.
import { parseReference } from "./ids.js";
import { openingOf } from "./opening.js";
import type { PostRecord, TopicRecord } from "./records.js";
import { isPublic } from "./visibility.js";

/** The number of the reply that a topic's file marks, whatever has become of that reply; 0 if it marks none. */
export function markedReplyOf(topic: TopicRecord | undefined): number {
  const post = topic?.solution ? (parseReference(String(topic.solution)) ?? 0) : 0;
  return post > openingOf(topic) ? post : 0;
}

export const canBeSolution = (post: PostRecord | undefined): post is PostRecord => isPublic(post) && !post.erased;
