// Puts a topic's posts in reading order: each reply beneath the post it replies to, siblings by number.

/** Three columns with one entry for each post, by ascending id. A parent of 0 is none. */
export interface Outline {
  ids: number[];
  parents: number[];
  listed: number[];
  /** Only the posts that mention others, each with those. */
  mentions?: [post: number, mentioned: number[]][];
}

export interface ThreadRow {
  id: number;
  depth: number;
  /** A held or removed post, kept as a placeholder because a listed post replies to it. */
  gap: boolean;
}

export interface Thread {
  /** How many posts are listed. Gaps are not counted. */
  size: number;
  /** The listed posts, by ascending id. */
  ids(): number[];
  /** The listed posts from position `start` up to `end`, with the gaps that lead to them. */
  rows(start: number, end: number): ThreadRow[];
  /** Every post in reading order, with a gap for each that is not listed. For moderators. */
  allRows(): ThreadRow[];
  /** A listed post's position from 0; -1 for any other. */
  positionOf(id: number): number;
  repliesTo(id: number): number[];
  /** The listed posts beneath a post, at any depth. */
  beneath(id: number): number[];
  /** The listed posts that mention a post, but for its own replies. */
  mentionsOf(id: number): number[];
}

const NONE = -1;

/** Takes linear time and no recursion, whatever the depth. Orphans and cycles start at the top level. */
export function threadOf({ ids, parents, listed, mentions = [] }: Outline): Thread {
  const count = ids.length;
  const firstChild = new Int32Array(count).fill(NONE);
  const nextSibling = new Int32Array(count).fill(NONE);
  const hasListedReply = new Uint8Array(count);
  const hasParent = new Uint8Array(count);
  for (let index = count - 1; index >= 0; index--) {
    const parent = indexIn(ids, parents[index] ?? 0);
    if (parent === NONE) continue;
    hasParent[index] = 1;
    nextSibling[index] = firstChild[parent] ?? NONE;
    firstChild[parent] = index;
    if (listed[index]) hasListedReply[parent] = 1;
  }

  const order: number[] = [];
  const fullOrder = new Int32Array(count);
  let walked = 0;
  const listedAt: number[] = [];
  const depths = new Int32Array(count).fill(NONE);
  const positions = new Int32Array(count).fill(NONE);

  function walk(root: number): void {
    const stack = [root, 0];
    while (stack.length > 0) {
      const depth = stack.pop() ?? 0;
      const index = stack.pop() ?? NONE;
      if (index === NONE) continue;
      if (depth > 0) stack.push(nextSibling[index] ?? NONE, depth);
      if (depths[index] !== NONE) continue;
      depths[index] = depth;
      fullOrder[walked++] = index;
      if (listed[index]) positions[index] = listedAt.push(order.length) - 1;
      if (listed[index] || hasListedReply[index]) order.push(index);
      stack.push(firstChild[index] ?? NONE, depth + 1);
    }
  }
  for (let index = 0; index < count; index++) if (!hasParent[index]) walk(index);
  for (let index = 0; index < count; index++) if (depths[index] === NONE) walk(index);

  const mentionedBy = new Map<number, number[]>();
  for (const [post, mentioned] of mentions) {
    const index = indexIn(ids, post);
    for (const id of listed[index] ? mentioned : []) {
      if (id === post || id === parents[index] || indexIn(ids, id) === NONE) continue;
      if (!mentionedBy.get(id)?.push(post)) mentionedBy.set(id, [post]);
    }
  }

  const rowAt = (index: number): ThreadRow => ({ id: ids[index] ?? 0, depth: depths[index] ?? 0, gap: !listed[index] });

  return {
    mentionsOf: (id) => mentionedBy.get(id) ?? [],
    size: listedAt.length,
    ids: () => ids.filter((_, index) => listed[index]),
    rows(start: number, end: number): ThreadRow[] {
      const after = (position: number): number => (listedAt[Math.min(position, listedAt.length) - 1] ?? -1) + 1;
      return order.slice(after(start), after(end)).map(rowAt);
    },
    allRows: () => Array.from(fullOrder, rowAt),
    positionOf: (id) => positions[indexIn(ids, id)] ?? NONE,
    repliesTo(id: number): number[] {
      const replies: number[] = [];
      for (let child = firstChild[indexIn(ids, id)] ?? NONE; child !== NONE; child = nextSibling[child] ?? NONE) {
        if (listed[child]) replies.push(ids[child] ?? 0);
      }
      return replies;
    },
    beneath(id: number): number[] {
      const root = indexIn(ids, id);
      // A set is iterated to its end as it grows, and takes no post twice where replies form a cycle.
      const found = new Set([root]);
      for (const index of found) {
        for (let child = firstChild[index] ?? NONE; child !== NONE; child = nextSibling[child] ?? NONE)
          found.add(child);
      }
      return [...found].flatMap((index) => (index !== root && listed[index] ? (ids[index] ?? []) : []));
    },
  };
}

function indexIn(sorted: number[], id: number): number {
  if (id < 1) return NONE;
  // Numbers seldom have holes, so an id usually is its own position.
  if (sorted[id - 1] === id) return id - 1;
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? 0) < id) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === id ? low : NONE;
}
