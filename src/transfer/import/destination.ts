// Where an import's messages go: into the forum, or nowhere for a dry run.
import { type Draft, type Marks, storeDraft } from "../../actions/drafts.js";
import type { Forum } from "../../actions/forum.js";
import { readSubmission } from "../../actions/read.js";
import { type Rewrite, withWriter } from "../../actions/writer.js";
import { awaitingPosts, topicsBetween } from "../../catalog/imported.js";
import { itemWithKey } from "../../catalog/queries.js";
import { type Item, OPENING, padId, topicItem } from "../../model/ids.js";
import { parentOf } from "../../model/records.js";
import { recordOf } from "../../model/submission.js";

export interface Destination {
  /** What an earlier import made of a source. For a topic, `post` is its opening post, if it has one. */
  find(source: string): (Item & { timestamp: number }) | undefined;
  awaitingPosts(): [source: string, item: Item][];
  /** The topics of earlier imports that were alive between two times. */
  importedTopics(from: number, to: number): Iterable<{ topic: number; title: string; first: number; last: number }>;
  titleOf(topic: number): string | undefined;
  /** Why a topic takes no posts, if it does not. */
  refusal(topic: number): string | undefined;
  /** For a topic, `post` is as in `find`. */
  store(draft: Draft, timestamp: number, marks: Marks): Promise<Item>;
  /** Puts a reply of an earlier import beneath its parent, which has come at last. */
  reparent(reply: Item, parent: Item, parentSource: string): Promise<void>;
}

const placeOf = (draft: Draft, { topic, post }: Item): Item => ({
  topic,
  post: post || (draft.content || draft.hasPictures ? OPENING : 0),
});

/** It reads what `real` has, and writes nothing. */
export function imaginedDestination(real: Destination | undefined): Destination {
  // Its topics are numbered below zero, where no real one is.
  let topic = 0;
  return {
    find: () => undefined,
    awaitingPosts: () => [],
    importedTopics: () => [],
    titleOf: () => undefined,
    refusal: () => undefined,
    ...real,
    store: async (draft) =>
      placeOf(draft, draft.topic ? { topic: draft.topic, post: OPENING + 1 } : topicItem(--topic)),
    reparent: async () => {},
  };
}

export function destinationIn(forum: Forum): Destination {
  const { items } = forum.store;

  function reparenting(reply: Item, parent: Item, parentSource: string): Rewrite[] {
    const [record, above, topic] = [items.post(reply).value, items.post(parent).value, items.topic(reply.topic).value];
    const at = record?.awaits?.indexOf(parentSource) ?? -1;
    if (!record || !above || at < 0 || answers(parent, reply.post)) return [];
    const nearer = record.awaits?.slice(0, at) ?? [];
    const post: Rewrite = [
      reply,
      { ...record, response_to: padId(parent.post), awaits: nearer.length > 0 ? nearer : undefined },
    ];
    if (!topic || topic.erased || above.erased || above.timestamp >= topic.timestamp) return [post];
    // The post's file completes the change, so a kill in between leaves it to be tried again.
    return [[topicItem(reply.topic), { ...topic, timestamp: above.timestamp, author: above.author }], post];
  }

  /** Whether a post is the other, or lies beneath it. */
  function answers({ topic, post: start }: Item, other: number): boolean {
    const passed = new Set<number>();
    for (let post = start; post && !passed.has(post); ) {
      passed.add(post);
      const record = items.post({ topic, post }).value;
      post = record ? parentOf(record) : 0;
    }
    return passed.has(other);
  }

  return {
    find(source) {
      const item = itemWithKey(forum.catalog, source);
      const found = item && readSubmission(forum, item);
      const record = found && (found.post ?? recordOf(found));
      return (
        record && {
          topic: found.item.topic,
          post: found.item.post || (found.post ? OPENING : 0),
          timestamp: record.timestamp,
        }
      );
    },
    awaitingPosts: () => awaitingPosts(forum.catalog),
    *importedTopics(from, to) {
      for (const [topic, first, last] of topicsBetween(forum.catalog, from, to)) {
        const record = items.loadTopic(topic).value;
        if (record?.source && !record.locked) yield { topic, title: record.title, first, last };
      }
    },
    titleOf: (topic) => (topic > 0 ? items.topic(topic).value?.title : undefined),
    refusal: (topic) => (topic > 0 && items.isProtected(topic) ? "its topic is write-protected" : undefined),
    store: async (draft, timestamp, marks) => placeOf(draft, await storeDraft(forum, draft, timestamp, marks)),
    async reparent(reply, parent, parentSource): Promise<void> {
      if (!items.isProtected(reply.topic))
        await withWriter(forum, (writer) => writer.rewrite(reparenting(reply, parent, parentSource)));
    },
  };
}
