// Boards: named groups of topics.

export interface Board {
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

/** Finds a board by its id or its name. */
export function findBoard(boards: Board[], wanted: string | null | undefined): Board | undefined {
  return boards.find(({ id }) => id === wanted) ?? boards.find(({ name }) => name === wanted);
}
