// One page of a listing: what the reading use cases return and the renderers take.
import type { Board } from "./boards.js";
import type { Item } from "./ids.js";
import type { PostRecord, TopicRecord } from "./records.js";
import type { ThreadRow } from "./thread.js";

export type PageChoice = number | "last";
export type Sort = "active" | "new";
export type View = "thread" | "flat";

export interface Paging {
  page: number;
  pages: number;
  total: number;
  /** Positions from 0; `end` is not included. */
  start: number;
  end: number;
}

/** Undefined past the last page. An empty listing has one page. */
export function pagingOf(total: number, perPage: number, choice: PageChoice): Paging | undefined {
  const pages = Math.max(1, Math.ceil(total / perPage));
  const page = choice === "last" ? pages : choice;
  const start = (page - 1) * perPage;
  return page > pages ? undefined : { page, pages, total, start, end: Math.min(total, start + perPage) };
}

/** Here and below, `record` is missing where the file is damaged. */
export interface TopicEntry {
  id: number;
  record: TopicRecord | undefined;
  replies: number;
  /** When its latest post became public, and that post; 0 if it has none. */
  active: number;
  latest: number;
  locked: boolean;
  /** The reply that is marked as its answer, while that is public. */
  solution?: { id: number; record: PostRecord };
  /** The stamps of its folder, its file and the marked reply. */
  stamp: string;
}

export interface PostEntry extends ThreadRow {
  record: PostRecord | undefined;
  /** The post that this one replies to, or 0; and whether that one may be linked to. */
  parent: number;
  parentListed: boolean;
  replies: number[];
  /** The posts that mention this one. */
  mentions: number[];
}

interface Listing {
  paging: Paging;
  allIds(): number[];
  /** Whether the files behind this page are still as they were read. */
  isCurrent(): boolean;
}

export interface ListPage extends Listing {
  board: Board | undefined;
  sort: Sort;
  onlyUnsolved?: boolean;
  /** Whether any topic of the board, or of the forum, is solved. */
  hasSolved?: boolean;
  topics: TopicEntry[];
}

/** What a topic says of a split or a merge. */
export interface MoveNote {
  kind: "away" | "here" | "merged";
  posts: number;
  /** The other topic, and the item to link to. Missing while readers cannot see it. */
  other?: { id: number; record: TopicRecord | undefined; link: Item };
}

export interface TopicPage extends Listing {
  topic: TopicEntry;
  view: View;
  posts: PostEntry[];
  moves?: MoveNote[];
}
