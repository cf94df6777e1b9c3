// One page of search results, which the use case returns and the renderer takes.
import type { Board } from "./boards.js";
import type { Paging, TopicEntry } from "./pages.js";
import type { Query } from "./query.js";
import type { Submission } from "./submission.js";

export interface SearchParams {
  text: string;
  /** The topic, or else the board, to which the search is restricted. */
  topic: TopicEntry | undefined;
  board: Board | undefined;
  /** A pagination cursor: continues where a search with too many matches ended. */
  before: number | undefined;
}

/** The best matches in one topic. In a search that is restricted to a topic, each match is a group of its own. */
export interface ResultGroup {
  results: [Submission, ...Submission[]];
  hasMore: boolean;
}

export interface SearchPage extends SearchParams {
  query: Query;
  /** Counts topics; within one topic, posts. */
  paging: Paging;
  groups: ResultGroup[];
  /** True where no post has all the words. Each topic's results then have them between them. */
  isScattered?: boolean;
  /** True where there may be more matches than were ranked. */
  isTruncated: boolean;
  /** The `before` with which to search for them. */
  older: number | undefined;
}
