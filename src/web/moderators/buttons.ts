// What each of the desk's buttons does.
import type { Forum } from "../../actions/forum.js";
import { ban, isWideRange, unban } from "../../actions/moderators/bans.js";
import { purge } from "../../actions/moderators/erase.js";
import type { Actor } from "../../actions/moderators/log.js";
import { itemsFrom, removeAll, setTrust } from "../../actions/moderators/posters.js";
import { dismiss } from "../../actions/moderators/reports.js";
import { requireSeen } from "../../actions/moderators/seen.js";
import { lock, move, pin, retitle, unlock, unpin } from "../../actions/moderators/topic-settings.js";
import { approve, rejectOrRemove, undo } from "../../actions/moderators/verdicts.js";
import { presentPost } from "../../actions/readers/moves.js";
import { readSubmission } from "../../actions/readers/read.js";
import { solve, unsolve } from "../../actions/solutions.js";
import { type Item, parseItem } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import { HttpError } from "../http/responses.js";

export interface Press {
  forum: Forum;
  actor: Actor;
  /** An item, an IP address, a ban or a signature, as the action needs. */
  target: string;
  /** Hashes of the text, the verdict and the reports that the moderator saw. */
  seen: { revision?: string; version?: string; reports?: string };
  field(name: string): string | undefined;
}

export class WideBan extends Failure {}

type Action = (press: Press) => Promise<unknown>;

const onItem =
  (act: (forum: Forum, item: Item, actor: Actor, press: Press) => Promise<unknown>): Action =>
  (press) => {
    const item = parseItem(press.target);
    if (!item) throw new HttpError(400, "error.400");
    return act(press.forum, presentPost(press.forum, item), press.actor, press);
  };

const takingDown = (how: "reject" | "remove", spam: boolean): Action =>
  onItem((forum, item, actor, { seen }) => rejectOrRemove(forum, item, actor, how, spam, seen.revision));

const ifAsSeen =
  (act: Action): Action =>
  (press) => {
    const item = parseItem(press.target);
    const precondition = (): void =>
      item && requireSeen(readSubmission(press.forum, presentPost(press.forum, item)), press.seen.revision);
    return act({ ...press, actor: { ...press.actor, precondition } });
  };

/** A field that is as the page showed it stays out of it, so that it cannot revert someone else's change. */
const arranging = (required: "title" | "board"): Action =>
  onItem(async (forum, item, actor, { field }) => {
    const topic = forum.store.items.topic(item.topic).value;
    for (const [name, change] of [
      ["title", retitle],
      ["board", move],
    ] as const) {
      const seen = field(`seen_${name}`);
      const isNeeded = name === required && seen === undefined;
      const isChanged = field(name) !== undefined && field(name) !== cleanLine(seen ?? topic?.[name] ?? "");
      if (isNeeded || isChanged) await change(forum, item, actor, field(name) ?? "", seen);
    }
  });

function banning({ forum, target, actor, field }: Press): Promise<unknown> {
  const options = { force: Boolean(field("force")), shorten: Boolean(field("shorten")) };
  if (isWideRange(target) && !options.force) throw new WideBan();
  return ban(forum, target, field("days")?.trim() ?? "", actor, options);
}

export const BUTTONS = new Map<string, Action>([
  ["approve", onItem((forum, item, actor, { seen }) => approve(forum, item, actor, seen.revision ?? ""))],
  ["reject", takingDown("reject", false)],
  ["reject_spam", takingDown("reject", true)],
  ["remove", takingDown("remove", false)],
  ["remove_spam", takingDown("remove", true)],
  ["dismiss", onItem((forum, item, actor, { seen }) => dismiss(forum, item, actor, seen))],
  ["undo", onItem((forum, item, actor, { seen }) => undo(forum, item, actor, seen.version))],
  ["purge", ifAsSeen(onItem((forum, item, actor) => purge(forum, item, actor)))],
  ["solve", ifAsSeen(onItem(solve))],
  ["unsolve", onItem(unsolve)],
  ["lock", onItem(lock)],
  ["unlock", onItem(unlock)],
  ["pin", onItem(pin)],
  ["unpin", onItem(unpin)],
  ["retitle", arranging("title")],
  ["move", arranging("board")],
  // For scripts and themes. The shipped pages list the items first, and remove the ticked ones.
  [
    "remove_from",
    ({ forum, target, actor, field }) =>
      removeAll(forum, itemsFrom(forum, target, { force: Boolean(field("force")) }), actor, false),
  ],
  ["ban", ifAsSeen(banning)],
  ["unban", ({ forum, target, actor }) => unban(forum, target, actor)],
  ["trust", ({ forum, target, actor }) => setTrust(forum, target, true, actor)],
  ["untrust", ({ forum, target, actor }) => setTrust(forum, target, false, actor)],
]);
