// Finds the posts that a post mentions with `>>34`.
import { parseItem } from "./ids.js";
import { blocksOf, inlineTokensOf } from "./markdown/parse.js";
import type { PostRecord } from "./records.js";

const MAX_MENTIONS = 20;

/** The numbers of posts in the same topic, each once, in the order of the text. */
export function mentionsIn({ content, markup }: PostRecord, topic: number): number[] {
  // Indexing cannot afford to parse every post.
  if (!/>>\d/.test(content)) return [];
  const posts = inlineTokensOf(blocksOf(content, markup)).flatMap(({ meta }) => {
    const item = meta?.mention ? parseItem(String(meta.mention)) : undefined;
    return item && (!item.post || item.topic === topic) ? item.post || item.topic : [];
  });
  return [...new Set(posts)].slice(0, MAX_MENTIONS);
}
