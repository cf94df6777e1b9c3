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
