// Boards: named groups of topics.

/** Who may write: anyone; anyone, in topics that moderators start; or moderators alone. */
export const POSTING_POLICIES = ["anyone", "replies", "moderators"] as const;
export type PostingPolicy = (typeof POSTING_POLICIES)[number];

/** A `[board.ID]` table of config.toml. */
export interface BoardDetails {
  description?: string | undefined;
  posting?: PostingPolicy | undefined;
}

export interface Board extends BoardDetails {
  /** Used in URLs and in topics' files. */
  id: string;
  name: string;
}

/** Reads `Off topic`, or `chat = Off topic` for an id that outlives a change of name. */
export function parseBoard(entry: string): Board {
  const split = entry.indexOf("=");
  const name = entry.slice(split + 1).trim();
  const words = (split < 0 ? name : entry.slice(0, split)).toLowerCase().match(/[\p{L}\p{N}\p{M}]+/gu);
  return { id: words?.join("-") ?? "", name };
}

export function boardsOf(settings: { boards: string[]; board: Record<string, BoardDetails> }): Board[] {
  const details = new Map(Object.entries(settings.board));
  return settings.boards.map(parseBoard).map((board) => ({ ...details.get(board.id), ...board }));
}

/** Finds a board by its id or its name. */
export function findBoard(boards: Board[], wanted: string | null | undefined): Board | undefined {
  return boards.find(({ id }) => id === wanted) ?? boards.find(({ name }) => name === wanted);
}
