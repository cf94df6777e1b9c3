// Maps the source's boards to the forum's, and builds the `boards` setting that would add the missing ones.
import { type Board, findBoard, parseBoard } from "../../model/boards.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import type { Message } from "./message.js";
import { type Spool, sourceHash } from "./spool.js";

/** What a topic inherits from its board and that board's ancestors. */
export interface InheritedFromBoard {
  board: string | undefined;
  holdReason: string | undefined;
  locked: boolean;
  pinned: boolean;
}

export interface BoardMapper {
  inheritedBy(topic: Message): InheritedFromBoard;
  /** The entries that the `boards` setting lacks, among the boards that `inheritedBy` has seen. */
  missingFromSettings(): string[];
  /** The URL paths on the old site of each board that `inheritedBy` has seen, by its id in this forum. */
  oldPaths(): Map<string, string[]>;
}

/** Only a bbPress forum's own entry says whether its topics were public, and WordPress may export it separately. */
export function refuseTopicsOfUnknownBoards(spool: Spool, isImported: (source: string) => boolean): void {
  let count = 0;
  for (const entry of spool.messages.values()) {
    const containerId = entry.kind === "topic" && !entry.skipReason && spool.read(entry).containerId;
    if (containerId && !spool.messages.has(sourceHash(containerId)) && !isImported(entry.source)) count++;
  }
  if (count === 0) return;
  throw new Failure(
    `The forums of ${count} of these topics are not in the import, and may have been private. Name the export of the forums too, ` +
      "or publish them all on one board with --board. Nothing was imported.",
  );
}

/** `forcedBoard` is the board of --board, which gets every new topic. */
export function createBoardMapper(spool: Spool, configured: Board[], forcedBoard: Board | undefined): BoardMapper {
  const sourceBoards = new Map<string, Message>();
  for (const entry of spool.messages.values())
    if (entry.kind === "board") sourceBoards.set(entry.source, spool.read(entry));
  const added: Board[] = [];
  const paths = new Map<string, string[]>();

  function ancestorBoards({ containerId }: Message): Message[] {
    const chain: Message[] = [];
    for (
      let board = containerId && sourceBoards.get(sourceHash(containerId));
      board && !chain.includes(board);
      board = board.containerId && sourceBoards.get(sourceHash(board.containerId))
    )
      chain.push(board);
    return chain;
  }

  function findOrAddBoard(name: string, mayAdd: boolean): Board | undefined {
    const baseId = parseBoard(name.replaceAll("=", " ")).id || "board";
    const known =
      [...configured, ...added].find((board) => board.name.toLowerCase() === name.toLowerCase()) ??
      configured.find(({ id }) => id === baseId);
    if (known || !mayAdd) return known;
    let id = baseId;
    for (let count = 2; findBoard([...configured, ...added], id); count++) id = `${baseId}-${count}`;
    added.push({ id, name });
    return { id, name };
  }

  return {
    oldPaths: () => paths,
    missingFromSettings: () =>
      added.map(({ id, name }) => (parseBoard(name).id === id && !name.includes("=") ? name : `${id} = ${name}`)),
    inheritedBy(topic: Message): InheritedFromBoard {
      const chain = ancestorBoards(topic);
      const [ownBoard] = chain;
      // The outermost board that is here may itself lie in one that is not.
      const isInUnknownBoard = !forcedBoard && Boolean(chain.at(-1)?.containerId);
      const held = isInUnknownBoard || chain.some(({ holdReason }) => holdReason);
      // A private board is not added, since its name may be private too.
      const mayAdd = !held && (!ownBoard?.isImplied || sourceBoards.size > 1);
      const board = ownBoard && !forcedBoard ? findOrAddBoard(cleanLine(ownBoard.title) || "Board", mayAdd) : undefined;
      if (board && ownBoard?.oldPaths) paths.set(board.id, ownBoard.oldPaths);
      return {
        board: (forcedBoard ?? board ?? configured[0])?.id,
        holdReason: held ? "its forum, or one above that, was not public or is not in the import" : undefined,
        locked: chain.some(({ locked }) => locked),
        pinned: Boolean(ownBoard?.pinnedTopicIds?.includes(topic.id)),
      };
    },
  };
}
