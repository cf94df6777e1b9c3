// Finds the posts that a post mentions with `>>34`.
import type { PostRecord } from "./records.js";

const MOST_MENTIONS = 20;

/** The numbers of posts in the same topic, each once, in the order of the text. */
export function mentionsIn(post: PostRecord, topic: number): number[] {
  if (post.markup === "plain") return [];
  const mentioned = new Set<number>();
  for (const [, first, second] of post.content.matchAll(/>>0*([1-9]\d{0,14})(?:\/0*([1-9]\d{0,14}))?(?!\d)/g)) {
    if (second === undefined) mentioned.add(Number(first));
    else if (Number(first) === topic) mentioned.add(Number(second));
    if (mentioned.size === MOST_MENTIONS) break;
  }
  return [...mentioned];
}
