// A stream is a selection of public posts, from one topic or from many, ordered by when they became public, newest
// first.
import type { Item } from "./ids.js";
import type { Submission } from "./submission.js";

export type StreamSource =
  | { kind: "forum" }
  | { kind: "board"; board: string }
  | { kind: "topic"; topic: number }
  | { kind: "posts"; topic: number; posts: number[] }
  | { kind: "signed"; signature: string }
  | { kind: "answers"; signature: string };

/** A position in a stream. Unlike a page number, it costs the same at any depth, and new posts do not move it. */
export interface Cursor extends Item {
  time: number;
}

export interface StreamRange {
  /** Only what became public later than this, in seconds. */
  since?: number;
  before?: Cursor;
  isOldestFirst?: boolean;
}

/** How far a reader has come. It is kept in the URL, since the server remembers nobody. */
export interface ReadMark extends StreamRange {
  /** The posts from `before` up to this time are read too. They were the newest of more than one page. */
  read?: number;
  /** The same, for posts that were shown on earlier pages but are not marked yet. */
  seen?: number;
}

export interface UnreadPage extends Omit<StreamPage, "older"> {
  older: ReadMark | undefined;
  /** The mark once this page, and those that led to it, are read. */
  marked: ReadMark | undefined;
}

export interface StreamPage {
  /** Posts, and topics that began with a title alone. */
  entries: Submission[];
  /** Where the next page begins, if there is one. */
  older: Cursor | undefined;
  /** Whether the files behind this page are still as they were read. */
  isCurrent(): boolean;
}

export function parseSeconds(text: string): number | undefined {
  return /^\d{1,11}(?:\.\d{1,20})?$/.test(text) ? Number(text) : undefined;
}

export const formatCursor = ({ time, topic, post }: Cursor): string => `${time}-${topic}-${post}`;

export function parseCursor(text: string): Cursor | undefined {
  const [, seconds = "", topic, post] = /^([\d.]+)-(\d{1,15})-(\d{1,15})$/.exec(text) ?? [];
  const time = parseSeconds(seconds);
  return time === undefined ? undefined : { time, topic: Number(topic), post: Number(post) };
}
