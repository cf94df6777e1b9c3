// Boards: named groups of topics.
import type { TopicRecord } from "./records.js";

/** Who may write: anyone; anyone, in topics that moderators start; or moderators alone. */
export const POSTING_POLICIES = ["anyone", "replies", "moderators"] as const;
export type PostingPolicy = (typeof POSTING_POLICIES)[number];

/** A `[board.ID]` table of config.toml. */
export interface BoardDetails {
  description?: string | undefined;
  posting?: PostingPolicy | undefined;
  /** Of a board that was removed: the id of the one that took its topics, or "" if they have none now. */
  moved_to?: string | undefined;
}

export interface Board extends BoardDetails {
  /** Used in URLs and in topics' files. */
  id: string;
  name: string;
  /** The ids of removed boards whose topics it took. */
  formerIds?: string[];
}

export interface BoardSettings {
  boards: string[];
  board: Record<string, BoardDetails>;
}

/** Reads `Off topic`, or `chat = Off topic` for an id that outlives a change of name. */
export function parseBoard(entry: string): Board {
  const split = entry.indexOf("=");
  const name = entry.slice(split + 1).trim();
  const words = (split < 0 ? name : entry.slice(0, split)).toLowerCase().match(/[\p{L}\p{N}\p{M}]+/gu);
  return { id: words?.join("-") ?? "", name };
}

/** The shortest entry of the `boards` setting that reads as this board. */
export function formatBoard({ id, name }: Board): string {
  return !name.includes("=") && parseBoard(name).id === id ? name : `${id} = ${name}`;
}

export function boardsOf(settings: BoardSettings): Board[] {
  const details = new Map(Object.entries(settings.board));
  const listed = settings.boards.map(parseBoard);
  // A removed board may have been listed again by hand.
  const removed = [...details].filter(([id]) => !listed.some((board) => board.id === id));
  return listed.map((board) => ({
    ...details.get(board.id),
    ...board,
    formerIds: removed.filter(([, { moved_to }]) => moved_to === board.id).map(([id]) => id),
  }));
}

/** Finds a board by its id, its name, or the id of a board whose topics it took. */
export function findBoard(boards: Board[], wanted: string | null | undefined): Board | undefined {
  return (
    boards.find(({ id }) => id === wanted) ??
    boards.find(({ name }) => name === wanted) ??
    boards.find(({ formerIds }) => wanted && formerIds?.includes(wanted))
  );
}

/** Where the topics of a removed board belong: a board's id, or "" for none. Undefined if it was not removed. */
export function destinationOf(settings: BoardSettings, id: string): string | undefined {
  const boards = boardsOf(settings);
  const to = settings.board[id]?.moved_to;
  if (to === undefined || boards.some((board) => board.id === id)) return undefined;
  return boards.some((board) => board.id === to) ? to : "";
}

/** An id for a new board: its name's words, with a number where those are taken or it has none. */
export function unusedBoardId(boards: Board[], name: string): string {
  const words = parseBoard(name.replaceAll("=", " ")).id || "board";
  let id = words;
  for (let number = 2; boards.some((board) => board.id === id); number++) id = `${words}-${number}`;
  return id;
}

export const takesVisitorsTopics = ({ posting = "anyone" }: Board): boolean => posting === "anyone";

/** Whether visitors may not write in a topic, because it is locked or its board is for moderators' posts alone. */
export const isClosedToVisitors = (boards: Board[], topic: TopicRecord | undefined): boolean =>
  Boolean(topic?.locked) || findBoard(boards, topic?.board)?.posting === "moderators";
