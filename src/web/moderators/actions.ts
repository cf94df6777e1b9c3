// Handles the desk's action buttons: approve, remove, ban, undo and the others.
import type { FastifyReply } from "fastify";
import type { Forum } from "../../actions/forum.js";
import { purge } from "../../actions/moderators/erase.js";
import { type Actor, type Change, ChangedSince, takeBack } from "../../actions/moderators/log.js";
import { ban, removeAllFrom, SharedAddress, setTrust, unban } from "../../actions/moderators/posters.js";
import { dismiss } from "../../actions/moderators/reports.js";
import { NotAsSeen } from "../../actions/moderators/seen.js";
import { lock, move, pin, retitle, unlock, unpin } from "../../actions/moderators/topic-settings.js";
import { approve, rejectOrRemove, undo } from "../../actions/moderators/verdicts.js";
import { formatItem, type Item, parseItem } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import { readForm } from "../http/form-body.js";
import { HttpError, redirect } from "../http/responses.js";
import type { ActionResult } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { type DeskLocation, linkAfterAction, parseLocation } from "./location.js";
import { sendBans, sendItem, sendListing } from "./pages.js";
import { sendSavedRules } from "./rules.js";
import { sendSearch } from "./search.js";
import { sendTopic } from "./topic.js";
import { findUndoRecord, saveUndoRecord, undoIdOfRepeat } from "./undo-records.js";

interface ActionRequest {
  forum: Forum;
  actor: Actor;
  /** An item, an IP address, a ban or a signature, as the action needs. */
  target: string;
  /** Identifies the text that the moderator saw. */
  revision: string;
  /** Identifies the verdict that the moderator saw. */
  version: string | undefined;
  force: boolean;
  field(name: string): string;
}

type Action = (actionRequest: ActionRequest) => Promise<unknown>;

const onItem =
  (act: (forum: Forum, item: Item, actor: Actor, actionRequest: ActionRequest) => Promise<unknown>): Action =>
  (actionRequest) => {
    const item = parseItem(actionRequest.target);
    if (!item) throw new HttpError(400, "error.400");
    return act(actionRequest.forum, item, actionRequest.actor, actionRequest);
  };

const ACTIONS = new Map<string, Action>([
  ["approve", onItem((forum, item, actor, { revision }) => approve(forum, item, actor, revision))],
  ["reject", onItem((forum, item, actor) => rejectOrRemove(forum, item, actor, "reject", false))],
  ["reject_spam", onItem((forum, item, actor) => rejectOrRemove(forum, item, actor, "reject", true))],
  ["remove", onItem((forum, item, actor) => rejectOrRemove(forum, item, actor, "remove", false))],
  ["remove_spam", onItem((forum, item, actor) => rejectOrRemove(forum, item, actor, "remove", true))],
  ["dismiss", onItem(dismiss)],
  ["undo", onItem((forum, item, actor, { version }) => undo(forum, item, actor, version))],
  ["purge", onItem(purge)],
  ["lock", onItem(lock)],
  ["unlock", onItem(unlock)],
  ["pin", onItem(pin)],
  ["unpin", onItem(unpin)],
  ["retitle", onItem((forum, item, actor, { field }) => retitle(forum, item, actor, field("title")))],
  ["move", onItem((forum, item, actor, { field }) => move(forum, item, actor, field("board")))],
  ["remove_from", ({ forum, target, actor, force }) => removeAllFrom(forum, target, actor, { force })],
  ["ban", ({ forum, target, actor, field, force }) => ban(forum, target, field("days").trim(), actor, { force })],
  ["unban", ({ forum, target, actor }) => unban(forum, target, actor)],
  ["trust", ({ forum, target, actor }) => setTrust(forum, target, true, actor)],
  ["untrust", ({ forum, target, actor }) => setTrust(forum, target, false, actor)],
]);

/** An erasure is final, and an Undo offers no Undo of its own. */
const FINAL_ACTIONS = ["purge", "undo", "take_back"];

type Step = [target: string, run: () => Promise<unknown>];

function stepsOf(
  name: string,
  targets: string[],
  form: Omit<ActionRequest, "target" | "revision" | "version">,
): Step[] {
  const act = ACTIONS.get(name);
  if (!act) throw new HttpError(400, "error.400");
  return targets.map((chosen) => {
    const [target = "", revision = "", version] = chosen.split("@");
    return [target, () => act({ ...form, target, revision, version })];
  });
}

/** Last first, since a topic may have been removed after one of its posts. What is refused can be tried again. */
function undoSteps(forum: Forum, changes: Change[], actor: Actor): Step[] {
  const undo = (change: Change): Promise<void> =>
    takeBack(forum, change, actor).catch((error) => {
      changes.unshift(change);
      throw error;
    });
  // The emptied record stays, so that the second click of a double click is no error.
  return changes
    .splice(0)
    .reverse()
    .map((change) => ["", () => undo(change)]);
}

/** A step that is refused does not stop the others. */
async function runSteps(desk: Desk, steps: Step[]): Promise<{ failures: string[]; needsForce: boolean }> {
  const { t } = desk.site();
  const failures = new Set<string>();
  let needsForce = false;
  for (const [target, run] of steps) {
    try {
      await run();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      needsForce ||= error instanceof SharedAddress;
      if (error instanceof NotAsSeen) failures.add(t("desk.edited_meanwhile", { item: target }));
      else if (error instanceof ChangedSince) failures.add(t("desk.too_late"));
      else failures.add(error instanceof SharedAddress ? t("desk.shared_address") : error.message);
    }
  }
  return { failures: [...failures], needsForce };
}

function sendLocation(desk: Desk, reply: FastifyReply, location: DeskLocation, result: ActionResult): unknown {
  const { name, item } = location;
  if (name === "item" && item) return sendItem(desk, reply, item, result);
  if (name === "topic") return sendTopic(desk, reply, location, result);
  if (name === "search") return sendSearch(desk, reply, location, result);
  if (name === "rules") return sendSavedRules(desk, reply, result);
  if (name === "bans") return sendBans(desk, reply, result);
  return sendListing(desk, reply, name === "recent" || name === "reports" ? name : "queue", location, result);
}

/**
 * The button `act` holds an action's name, and optionally its target after a space. Otherwise the `target` fields
 * apply. `take_back` is the Undo that follows an action, and its target is the id of that action's undo record.
 */
export const handleAction: DeskHandler = async (desk, request, reply) => {
  const { all } = readForm(request);
  const field = (name: string): string => all(name)[0] ?? "";
  const [name = "", buttonTarget] = field("act").split(" ");
  const changes: Change[] = [];
  const actor = { moderator: desk.moderator, reason: cleanLine(field("reason").slice(0, 1000)), changes };
  const isUndo = name === "take_back";
  const undoRecord = isUndo ? findUndoRecord(desk, buttonTarget ?? "") : undefined;
  const targets = buttonTarget ? [buttonTarget] : all("target");
  const steps = isUndo
    ? undoSteps(desk.forum, undoRecord?.changes ?? [], actor)
    : stepsOf(name, targets, { forum: desk.forum, actor, field, force: Boolean(field("force")) });

  const { failures, needsForce } = await runSteps(desk, steps);
  if (steps.length === 0 && !undoRecord) failures.push(desk.site().t(isUndo ? "desk.too_late" : "desk.none_chosen"));

  const at = undoRecord?.at ?? parseItem(steps[0]?.[0] ?? "");
  const action = [name, ...steps.map(([target]) => target)].join(" ");
  const record = { changes: FINAL_ACTIONS.includes(name) ? [] : changes, at, action };
  const outcome = {
    done: changes.length,
    undo: changes.length > 0 ? saveUndoRecord(desk, record) : undoIdOfRepeat(desk, action),
  };
  const location = parseLocation(field("back"));
  if (failures.length === 0) {
    const row = at ? field("shown").split(" ").indexOf(formatItem(at)) : -1;
    return redirect(reply, 303, linkAfterAction(desk, location, { ...outcome, at, row }));
  }
  const typed = { target: field("target"), days: all("days")[0], title: all("title")[0], reason: actor.reason };
  const ticked = all("target").map((chosen) => chosen.split("@")[0] ?? "");
  const result = { ...outcome, done: outcome.done || undefined, failures, needsForce, typed: { ...typed, ticked } };
  return sendLocation(desk, reply, location, result);
};
