// Maps the source's boards to the forum's, and works out the settings that add the missing ones.
import {
  type Board,
  type BoardSettings,
  boardsOf,
  findBoard,
  formatBoard,
  parseBoard,
  unusedBoardId,
} from "../../model/boards.js";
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
  /** The settings with the boards that `inheritedBy` has seen. With `describesAll`, older boards get descriptions too. */
  addTo(current: BoardSettings, describesAll: boolean): BoardSettings;
  /** The source's public boards, each with the id of its board here, if it has one. */
  publicBoards(): [Message, string | undefined][];
}

/** Only a bbPress forum's own entry says whether its topics were public, and WordPress may export it separately. */
export function refuseTopicsOfUnknownBoards(spool: Spool, isImported: (source: string) => boolean): void {
  let count = 0;
  for (const entry of spool.counts.topic ? spool.messages.all() : []) {
    const containerId = entry.kind === "topic" && !entry.skipReason && spool.read(entry).containerId;
    if (containerId && !spool.boards.has(sourceHash(containerId)) && !isImported(entry.source)) count++;
  }
  if (count === 0) return;
  throw new Failure(
    `The forums of ${count} of these topics are not in the import, and may have been private. Name the export of the forums too, ` +
      "or publish them all on one board with --board. Nothing was imported.",
  );
}

/** `forcedBoard` is the board of --board, which gets every new topic. */
export function createBoardMapper(spool: Spool, settings: BoardSettings, forcedBoard: Board | undefined): BoardMapper {
  const sourceBoards = new Map<string, Message>();
  for (const source of spool.boards) {
    const entry = spool.messages.get(source);
    if (entry) sourceBoards.set(source, spool.read(entry));
  }
  const configured = boardsOf(settings);
  const added: Board[] = [];
  const mapped = new Map<Message, Board>();
  const inSourceOrder = (): [Message, Board][] =>
    [...sourceBoards.values()].flatMap((source) => {
      const board = mapped.get(source);
      return board ? [[source, board]] : [];
    });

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

  /** The outermost board that is here may itself lie in one that is not. */
  const isHeld = (chain: Message[]): boolean =>
    (!forcedBoard && Boolean(chain.at(-1)?.containerId)) || chain.some(({ holdReason }) => holdReason);

  function findOrAddBoard(name: string, mayAdd: boolean): Board | undefined {
    const baseId = unusedBoardId([], name);
    const known =
      [...configured, ...added].find((board) => board.name.toLowerCase() === name.toLowerCase()) ??
      findBoard(configured, baseId);
    // A board that the owner has removed stays removed.
    if (known || !mayAdd || settings.board[baseId]?.moved_to !== undefined) return known;
    const id = unusedBoardId([...configured, ...added], name);
    added.push({ id, name });
    return { id, name };
  }

  return {
    publicBoards: () =>
      [...sourceBoards.values()]
        .filter((source) => !isHeld([source, ...ancestorBoards(source)]))
        .map((source) => [source, mapped.get(source)?.id]),
    addTo(current, describesAll): BoardSettings {
      const [boards, details] = [[...current.boards], { ...current.board }];
      for (const [source, board] of inSourceOrder()) {
        const isNew = added.some(({ id }) => id === board.id);
        if (isNew && !boards.some((entry) => parseBoard(entry).id === board.id)) boards.push(formatBoard(board));
        const description = cleanLine(source.content.replace(/\s+/g, " "));
        if (description && (isNew || describesAll) && !isHeld([source, ...ancestorBoards(source)]))
          details[board.id] = { description, ...details[board.id] };
      }
      return { boards, board: details };
    },
    inheritedBy(topic: Message): InheritedFromBoard {
      const chain = ancestorBoards(topic);
      const [ownBoard] = chain;
      const held = isHeld(chain);
      // A private board is not added, since its name may be private too.
      const mayAdd = !held && (!ownBoard?.isImplied || sourceBoards.size > 1);
      const board = ownBoard && !forcedBoard ? findOrAddBoard(cleanLine(ownBoard.title) || "Board", mayAdd) : undefined;
      if (board && ownBoard) mapped.set(ownBoard, board);
      return {
        board: (forcedBoard ?? board ?? configured[0])?.id,
        holdReason: held ? "its forum, or one above that, was not public or is not in the import" : undefined,
        locked: chain.some(({ locked }) => locked),
        pinned: Boolean(ownBoard?.pinnedTopicIds?.includes(topic.id)),
      };
    },
  };
}
