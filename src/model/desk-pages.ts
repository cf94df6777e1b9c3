// The data of the desk's topic, search and rule-test pages, which use cases return and renderers take.
import type { MoveNote, Paging, View } from "./pages.js";
import type { Query } from "./query.js";
import type { Cursor } from "./streams.js";
import type { ModerationCase } from "./submission.js";
import type { ThreadRow } from "./thread.js";

/** A page of the public topic. A flood of hidden posts would make it endless, so the desk may split it into parts. */
export interface TopicPagePart {
  page: number;
  part: number;
}

export interface DeskTopicPage {
  id: number;
  /** Here and in `posts`, missing where the file is damaged. */
  topic: ModerationCase | undefined;
  view: View;
  paging: Paging;
  part: number;
  parts: number;
  previous: TopicPagePart | undefined;
  next: TopicPagePart | undefined;
  posts: (ThreadRow & { entry: ModerationCase | undefined })[];
  moves: MoveNote[];
}

/** `edit` is an edit that waits or was rejected. `unlisted` is a post that is hidden only because its topic is. */
export const SEARCH_STATES = ["public", "held", "edit", "removed", "unlisted"] as const;
export type SearchState = (typeof SEARCH_STATES)[number];

/**
 * The cursors at which a search continues: `before` for public items, `until` for hidden ones. One that is missing has
 * been searched to its end.
 */
export interface SearchCursors {
  before: number | undefined;
  until: Cursor | undefined;
}

export interface DeskSearchParams {
  text: string;
  state: SearchState | undefined;
  topic: number | undefined;
  resume: SearchCursors | undefined;
  page: number;
}

export interface DeskSearchPage {
  /** With the forms that its words were found to have. */
  query: Query;
  paging: Paging;
  /** Newest first, so that a verdict does not move an item. */
  cases: ModerationCase[];
  /** As in the public search: no item has all the words, so these have them between them. */
  isScattered?: boolean;
  isTruncated: boolean;
  older: SearchCursors | undefined;
}

/** The result of testing a text against the rules and the spam filter. */
export interface RuleTestResult {
  fate: "refuse" | "hold" | "publish";
  /** The rules that it breaks, each as a line of their file. */
  rules: string[];
  /** The other reasons to hold it, as entries of `held_for`. */
  heldFor: string[];
  filter: { awake: boolean; score: number; isSpam: boolean };
}
