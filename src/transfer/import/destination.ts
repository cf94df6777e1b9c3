// Where an import's messages go: into the forum, or nowhere for a dry run.
import { type Draft, type RecordFlags, storeDraft } from "../../actions/authors/drafts.js";
import type { Forum } from "../../actions/forum.js";
import { readSubmission } from "../../actions/readers/read.js";
import { type Rewrite, withWriter } from "../../actions/writer.js";
import { keysAt, postsAwaitingParent, topicsActiveBetween } from "../../catalog/import-queries.js";
import { itemWithKey } from "../../catalog/queries.js";
import { type Item, padId, topicItem } from "../../model/ids.js";
import { firstPostOf, textItemOf } from "../../model/opening.js";
import { parentOf } from "../../model/records.js";
import { mainRecordOf } from "../../model/submission.js";

export interface Destination {
  /** The item that an earlier import stored for a source. For a topic, `post` is its opening post, if it has one. */
  find(source: string): (Item & { timestamp: number }) | undefined;
  sourcesAt(topic: number, timestamp: number): string[];
  postsAwaitingParent(): [source: string, item: Item][];
  /** The mail topics of earlier imports that were active between two times. */
  importedMailTopics(from: number, to: number): Iterable<{ topic: number; title: string; first: number; last: number }>;
  titleOf(topic: number): string | undefined;
  /** The reason why a topic accepts no posts, or undefined if it does. */
  whyNoPosts(topic: number): string | undefined;
  /** For a topic, `post` is as in `find`. */
  store(draft: Draft, timestamp: number, marks: RecordFlags): Promise<Item>;
  /** Moves a reply of an earlier import beneath its parent, which was missing then. */
  reparent(reply: Item, parent: Item, parentSource: string): Promise<void>;
  /** Makes a reply its topic's solution, unless that has or had one, or the reply was moved there. */
  markSolution(reply: Item): Promise<void>;
  /** If the post is older than its topic, copies its author and time to the topic. */
  backdate(item: Item): Promise<void>;
}

const withOpeningPost = (draft: Draft, item: Item): Item =>
  draft.content || draft.hasPictures ? textItemOf(item) : item;

/** Reads from `real` and writes nothing. */
export function dryRunDestination(real: Destination | undefined): Destination {
  // Negative topic numbers cannot collide with real ones.
  let topic = 0;
  return {
    find: () => undefined,
    sourcesAt: () => [],
    postsAwaitingParent: () => [],
    importedMailTopics: () => [],
    titleOf: () => undefined,
    whyNoPosts: () => undefined,
    ...real,
    store: async (draft) =>
      withOpeningPost(
        draft,
        draft.topic ? { topic: draft.topic, post: firstPostOf(draft.topic).post + 1 } : topicItem(--topic),
      ),
    reparent: async () => {},
    markSolution: async () => {},
    backdate: async () => {},
  };
}

/** With a `board`, `importedMailTopics` yields only the topics of that board. */
export function forumDestination(forum: Forum, board: string | undefined): Destination {
  const { items } = forum.store;

  function reparentRewrites(reply: Item, parent: Item, parentSource: string): Rewrite[] {
    const record = items.post(reply).value;
    const at = record?.awaits?.indexOf(parentSource) ?? -1;
    if (!record || at < 0 || isAtOrBelow(parent, reply.post)) return [];
    const awaits = at > 0 ? record.awaits?.slice(0, at) : undefined;
    return [[reply, { ...record, response_to: padId(parent.post), awaits }]];
  }

  function backdateRewrites(item: Item): Rewrite[] {
    const [topic, post] = [items.topic(item.topic).value, items.post(item).value];
    if (!topic || !post || topic.erased || topic.split || post.timestamp >= topic.timestamp) return [];
    return [[topicItem(item.topic), { ...topic, timestamp: post.timestamp, author: post.author }]];
  }

  function solutionRewrites({ topic, post }: Item): Rewrite[] {
    const record = items.topic(topic).value;
    return record && !record.erased && record.solution === undefined && !items.post({ topic, post }).value?.stored_at
      ? [[topicItem(topic), { ...record, solution: padId(post) }]]
      : [];
  }

  /** Checks first without the change lock, since there is usually nothing to change. */
  async function rewrite({ topic }: Item, change: () => Rewrite[]): Promise<void> {
    if (change().length > 0 && !items.isProtected(topic)) await withWriter(forum, (writer) => writer.rewrite(change()));
  }

  /** Whether a post is the post `ancestor`, or lies beneath it in the thread. */
  function isAtOrBelow({ topic, post: start }: Item, ancestor: number): boolean {
    const visited = new Set<number>();
    for (let post = start; post && !visited.has(post); ) {
      visited.add(post);
      const record = items.post({ topic, post }).value;
      post = record ? parentOf(record) : 0;
    }
    return visited.has(ancestor);
  }

  return {
    find(source) {
      forum.catalog.requireComplete();
      const item = itemWithKey(forum.catalog, source);
      const found = item && readSubmission(forum, item);
      const record = found && (found.post ?? mainRecordOf(found));
      return record && { ...(found.post ? textItemOf(found.item) : found.item), timestamp: record.timestamp };
    },
    sourcesAt: (topic, timestamp) => keysAt(forum.catalog, topic, timestamp),
    postsAwaitingParent: () => postsAwaitingParent(forum.catalog),
    *importedMailTopics(from, to) {
      for (const [topic, first, last] of topicsActiveBetween(forum.catalog, from, to)) {
        const record = items.loadTopic(topic).value;
        // Comments and forum posts are imported as Markdown, for which a post's file has no `markup` field.
        const isMail = (): boolean => Boolean(items.loadPost(firstPostOf(topic)).value?.markup);
        if (record?.source && !record.split && !record.locked && (!board || record.board === board) && isMail())
          yield { topic, title: record.title, first, last };
      }
    },
    titleOf: (topic) => (topic > 0 ? items.topic(topic).value?.title : undefined),
    whyNoPosts: (topic) => (topic > 0 && items.isProtected(topic) ? "its topic is write-protected" : undefined),
    store: async (draft, timestamp, marks) => withOpeningPost(draft, await storeDraft(forum, draft, timestamp, marks)),
    reparent: (reply, parent, parentSource) => rewrite(reply, () => reparentRewrites(reply, parent, parentSource)),
    markSolution: (reply) => rewrite(reply, () => solutionRewrites(reply)),
    backdate: (item) => rewrite(item, () => backdateRewrites(item)),
  };
}
