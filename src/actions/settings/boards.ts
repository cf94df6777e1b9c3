// Adds, changes, reorders and removes boards. Their ids never change, so their links stay alive.
import { hash } from "node:crypto";
import { ifAvailable } from "../../catalog/catalog.js";
import { countTopics, topicIdsOnBoard } from "../../catalog/queries.js";
import { checkText } from "../../guards/fields.js";
import {
  type Board,
  type BoardDetails,
  type BoardSettings,
  boardsOf,
  destinationOf,
  formatBoard,
  type PostingPolicy,
  unusedBoardId,
} from "../../model/boards.js";
import { topicItem } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import type { Forum } from "../forum.js";
import type { Actor } from "../moderators/log.js";
import { withWriter } from "../writer.js";
import { changeSettings, SettingsRefused } from "./change.js";

const LIMITS = { name: 60, description: 300 };
const TOPICS_PER_LOCK = 16;

export interface TypedBoard {
  name: string;
  description: string;
  posting: PostingPolicy;
}

/** Who changes the boards, and the revision of them that their page showed. */
export interface BoardEditor {
  actor: Actor;
  seen: string;
}

export const boardsRevision = ({ boards, board }: BoardSettings): string =>
  hash("sha1", JSON.stringify([boards, board]), "base64url");

const refusal = (forum: Forum, message: string, status = 422): SettingsRefused =>
  new SettingsRefused(forum, { status, message, values: LIMITS });

/** `edit` returns nothing if the boards are as wanted already, as they are after a double tap. */
async function changeBoards(
  forum: Forum,
  { actor, seen }: BoardEditor,
  edit: (boards: Board[], current: BoardSettings) => Partial<BoardSettings> | undefined,
): Promise<void> {
  await changeSettings(forum, actor, (current) => {
    const wanted = edit(boardsOf(current), current);
    if (wanted && boardsRevision(current) !== seen) throw refusal(forum, "boards.changed", 409);
    return wanted ?? {};
  });
}

function requireBoard(forum: Forum, boards: Board[], id: string): Board {
  const board = boards.find((known) => known.id === id);
  if (!board) throw refusal(forum, "boards.changed", 409);
  return board;
}

/** Without an `id`, it adds a board at the end. */
export function saveBoard(forum: Forum, editor: BoardEditor, id: string, typed: TypedBoard): Promise<void> {
  const [name, description] = [cleanLine(typed.name), cleanLine(typed.description)];
  const details: BoardDetails = {
    ...(description && { description }),
    ...(typed.posting !== "anyone" && { posting: typed.posting }),
  };
  return changeBoards(forum, editor, (boards, current) => {
    const old = id ? requireBoard(forum, boards, id) : undefined;
    const namesake = boards.find((board) => board.name === name);
    const isSame = (namesake?.description ?? "") === description && (namesake?.posting ?? "anyone") === typed.posting;
    if (namesake && (!old || old === namesake) && isSame) return undefined;
    if (!name) throw refusal(forum, "boards.no_name");
    if (namesake && namesake !== old) throw refusal(forum, "boards.name_taken");
    // What a hand edit has made longer may stay so.
    const isTooLong = (part: keyof typeof LIMITS, text: string): boolean =>
      text !== old?.[part] && checkText("title", text, LIMITS[part], "optional").length > 0;
    if (isTooLong("name", name) || isTooLong("description", description)) throw refusal(forum, "boards.too_long");

    const saved = { id: old?.id ?? unusedBoardId(boards, name), name };
    const { [saved.id]: _, ...others } = current.board;
    const entry = old?.name === name ? undefined : formatBoard(saved);
    return {
      boards: entry ? current.boards.toSpliced(old ? boards.indexOf(old) : boards.length, 1, entry) : current.boards,
      board: Object.keys(details).length > 0 ? { ...current.board, [saved.id]: details } : others,
    };
  });
}

/** `position` counts from 0. */
export function placeBoard(forum: Forum, editor: BoardEditor, id: string, position: number): Promise<void> {
  return changeBoards(forum, editor, (boards, { boards: entries }) => {
    const from = boards.indexOf(requireBoard(forum, boards, id));
    if (from === position) return undefined;
    return { boards: entries.toSpliced(from, 1).toSpliced(position, 0, ...entries.slice(from, from + 1)) };
  });
}

/** Gives its topics and its links to the board `to`, or to none if that is "". */
export async function removeBoard(forum: Forum, editor: BoardEditor, id: string, to: string): Promise<void> {
  await changeBoards(forum, editor, (boards, current) => {
    if (destinationOf(current, id) === to) return undefined;
    const removed = requireBoard(forum, boards, id);
    const others = boards.filter((board) => board !== removed);
    if (to) requireBoard(forum, others, to);
    const forwards = [id, ...(removed.formerIds ?? [])].map((former) => [former, { moved_to: to }]);
    return {
      boards: current.boards.toSpliced(boards.indexOf(removed), 1),
      board: { ...current.board, ...Object.fromEntries(forwards) },
    };
  });
  await moveTopicsOff(forum, id);
}

/** A write-protected topic keeps the old id, which `findBoard` resolves. */
async function moveTopicsOff(forum: Forum, removed: string): Promise<void> {
  const { catalog, config, store } = forum;
  const left = topicIdsOnBoard(catalog, removed);
  while (left.length > 0) {
    await withWriter(forum, async (writer) => {
      const to = destinationOf(config, removed);
      for (const id of left.splice(0, TOPICS_PER_LOCK)) {
        const { value: topic } = store.items.topic(id);
        if (to !== undefined && topic?.board === removed && !store.items.isProtected(id))
          await writer.rewrite([[topicItem(id), { ...topic, board: to || undefined }]]);
      }
    });
  }
}

/** Moves the topics that a crash, or a race with the removal of their board, has left behind. */
export async function finishBoardRemovals(forum: Forum): Promise<void> {
  for (const id of Object.keys(forum.config.board)) {
    const isRemoved = destinationOf(forum.config, id) !== undefined;
    if (isRemoved && ifAvailable(() => countTopics(forum.catalog, id))) await moveTopicsOff(forum, id);
  }
}
