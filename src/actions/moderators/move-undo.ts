// Takes back a split or a merge. The posts get their old numbers again, and links to the new ones lead there.
import { formatItem, type Item, topicItem } from "../../model/ids.js";
import { parentOf } from "../../model/records.js";
import { isPublic } from "../../model/visibility.js";
import { inSlices, type Steps } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { movesOf } from "../readers/moves.js";
import { requireWritable, type Writer } from "../writer.js";
import { type Actor, ChangedSince, moderate } from "./log.js";
import type { Note } from "./notes.js";

/** Whether all the posts can go back, leaving no later reply behind, and showing and hiding nothing. */
function* canGoBack(forum: Forum, into: number, id: string): Steps<boolean> {
  const { items } = forum.store;
  const moved = new Set<number>();
  const parentsOfOthers: number[] = [];
  let hasPublicPost = false;
  for (const post of items.postIds(into).filter((post) => post > 0)) {
    const record = items.loadPost({ topic: into, post }).value;
    if (items.loadFile({ topic: into, post }).value?.move === id) {
      if (record?.vacated) return false;
      moved.add(post);
      hasPublicPost ||= isPublic(record);
    } else if (record && !record.erased) parentsOfOthers.push(parentOf(record));
    yield;
  }
  const destination = items.topic(into).value;
  const wasMadeByIt = destination?.split && destination.moves?.[0]?.id === id;
  if (parentsOfOthers.some((parent) => wasMadeByIt || moved.has(parent))) return false;
  const moves = movesOf(forum, into).filter((move) => move.id === id);
  return (
    moves.length > 0 &&
    moves.every(({ from, merged, first }) => {
      const source = items.topic(Number(from)).value;
      // The title and name in a merged topic's file were hidden along with its opening post.
      const opening = merged && first ? items.post({ topic: into, post: Number(first) }).value : undefined;
      if (opening && !opening.erased && !isPublic(opening)) return false;
      return source && (merged || !source.vacated) && (!hasPublicPost || (isPublic(source) && isPublic(destination)));
    })
  );
}

async function takeMoveBack(forum: Forum, writer: Writer, into: number, id: string): Promise<void> {
  if (!(await inSlices(canGoBack(forum, into, id)))) throw new ChangedSince();
  const sources = movesOf(forum, into).flatMap((move) => (move.id === id ? Number(move.from) : []));
  for (const topic of [into, ...sources]) requireWritable(forum, topic);
  for (const topic of [into, ...sources]) {
    await writer.amend(topicItem(topic), (record) => ({
      moves:
        record.type === "topic" ? record.moves?.map((move) => (move.id === id ? { ...move, undone: true } : move)) : [],
    }));
  }
}

/** For the desk's Undo. */
export const noteOfMove = (forum: Forum, into: number, id: string): Note => ({
  quotes: [],
  isCurrent: () => forum.store.items.isMoveDone(into, id),
  restore: (writer) => takeMoveBack(forum, writer, into, id),
});

/** Undoes a split or a merge, if that is the last that the log says of this topic. Returns its name, if it was. */
export function undoLastMove(forum: Forum, item: Item, actor: Actor): Promise<string | undefined> {
  return moderate(forum, { ...actor, isFinal: true }, async (writer) => {
    const name = formatItem(item);
    const isMove = (action: string): boolean => /(split|merge)$/.test(action);
    const last = writer.ledgers.log
      .read()
      .findLast(
        ({ action, target, from, to }) =>
          target.split("/")[0] === name || (isMove(action) && `${from} ${to}`.split(" ").includes(name)),
      );
    const move = movesOf(forum, item.topic).at(-1);
    if (!last || !move || last.undone || !isMove(last.action)) return undefined;
    await takeMoveBack(forum, writer, Number(move.to), move.id);
    await writer.log(`undo ${last.action}`, last.target, { from: last.to, to: last.from, undone: last.action });
    return last.action;
  });
}
