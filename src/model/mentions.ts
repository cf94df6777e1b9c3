// Finds the posts that a post mentions with `>>34`.
import { type Item, parseItem } from "./ids.js";
import { blocksOf, inlineTokensOf } from "./markdown/parse.js";
import { mentionedTopic } from "./moves.js";
import type { PostRecord } from "./records.js";

const MAX_MENTIONS = 20;

/** The numbers of posts in the same topic, each once, in the order of the text. `present` follows moves. */
export function mentionsIn(post: PostRecord, topic: number, present = (item: Item): Item => item): number[] {
  const { content, markup } = post;
  // Indexing cannot afford to parse every post.
  if (!/>>\d/.test(content)) return [];
  const posts = inlineTokensOf(blocksOf(content, markup)).flatMap(({ meta }) => {
    const typed = meta?.mention ? parseItem(String(meta.mention)) : undefined;
    if (!typed) return [];
    const item = typed.post ? typed : { topic: mentionedTopic(topic, post, typed.topic), post: typed.topic };
    // Only a post that has itself moved, or was meant for another topic, is worth reading files for.
    const place = post.stored_at || post.typed_in ? present(item) : item;
    return place.topic === topic ? place.post : [];
  });
  return [...new Set(posts)].slice(0, MAX_MENTIONS);
}
