// Maps the source's boards to the forum's, and builds the `boards` setting that would add the missing ones.
import { type Board, findBoard, parseBoard } from "../../model/boards.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import type { Message } from "./message.js";
import { type Spool, sourceOf } from "./spool.js";

/** What a topic inherits from its board and that board's ancestors. */
export interface Inherited {
  board: string | undefined;
  held: boolean;
  locked: boolean;
  pinned: boolean;
}

export interface Boards {
  inheritedBy(topic: Message): Inherited;
  /** The entries that the `boards` setting lacks, among the boards that `inheritedBy` has seen. */
  missing(): string[];
  /** The URL paths on the old site of each board that `inheritedBy` has seen, by its id in this forum. */
  oldPaths(): Map<string, string[]>;
}

/** Only a bbPress forum's own entry says whether its topics were public, and WordPress may export it separately. */
export function refuseTopicsOfUnknownBoards(spool: Spool, isImported: (source: string) => boolean): void {
  let count = 0;
  for (const entry of spool.messages.values()) {
    const within = entry.kind === "topic" && !entry.skip && spool.read(entry).within;
    if (within && !spool.messages.has(sourceOf(within)) && !isImported(entry.source)) count++;
  }
  if (count === 0) return;
  throw new Failure(
    `The forums of ${count} of these topics are not in the import, and may have been private. Name the export of the forums too, ` +
      "or publish them all on one board with --board. Nothing was imported.",
  );
}

/** `forcedBoard` is the board of --board, which gets every new topic. */
export function createBoards(spool: Spool, configured: Board[], chosen: Board | undefined): Boards {
  const sources = new Map<string, Message>();
  for (const entry of spool.messages.values()) if (entry.kind === "board") sources.set(entry.source, spool.read(entry));
  const added: Board[] = [];
  const paths = new Map<string, string[]>();

  function chainAbove({ within }: Message): Message[] {
    const chain: Message[] = [];
    for (
      let board = within && sources.get(sourceOf(within));
      board && !chain.includes(board);
      board = board.within && sources.get(sourceOf(board.within))
    )
      chain.push(board);
    return chain;
  }

  function boardNamed(name: string, isNeeded: boolean): Board | undefined {
    const stem = parseBoard(name.replaceAll("=", " ")).id || "board";
    const known =
      [...configured, ...added].find((board) => board.name.toLowerCase() === name.toLowerCase()) ??
      configured.find(({ id }) => id === stem);
    if (known || !isNeeded) return known;
    let id = stem;
    for (let count = 2; findBoard([...configured, ...added], id); count++) id = `${stem}-${count}`;
    added.push({ id, name });
    return { id, name };
  }

  return {
    oldPaths: () => paths,
    missing: () =>
      added.map(({ id, name }) => (parseBoard(name).id === id && !name.includes("=") ? name : `${id} = ${name}`)),
    inheritedBy(topic: Message): Inherited {
      const chain = chainAbove(topic);
      const [own] = chain;
      const held = chain.some((board) => board.held);
      // A private board is not added, since its name may be private too.
      const board =
        own && !chosen
          ? boardNamed(cleanLine(own.title) || "Board", !held && (!own.isImplied || sources.size > 1))
          : undefined;
      if (board && own?.oldPaths) paths.set(board.id, own.oldPaths);
      return {
        board: (chosen ?? board ?? configured[0])?.id,
        held,
        locked: chain.some(({ locked }) => locked),
        pinned: Boolean(own?.pins?.includes(topic.id)),
      };
    },
  };
}
