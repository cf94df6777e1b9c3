// Handles a press of one of the desk's buttons: runs it once, and leads back to the page with the outcome.
import { hash } from "node:crypto";
import type { FastifyReply } from "fastify";
import type { Forum } from "../../actions/forum.js";
import { LongerBan } from "../../actions/moderators/bans.js";
import { type Actor, type Change, ChangedSince, takeBack } from "../../actions/moderators/log.js";
import { messageOf } from "../../actions/moderators/messages.js";
import { SharedAddress } from "../../actions/moderators/posters.js";
import { NotAsSeen } from "../../actions/moderators/seen.js";
import { formatItem, parseItem } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import { readForm } from "../http/form-body.js";
import { HttpError, redirect } from "../http/responses.js";
import { BUTTONS, type Press, WideBan } from "./buttons.js";
import { type ActionResult, nameInTick, type Typed } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { type DeskLocation, linkAfterAction, parseLocation } from "./location.js";
import { sendBans, sendItem, sendListing } from "./pages.js";
import { sendSavedRules } from "./rules.js";
import { sendSearch } from "./search.js";
import { sendTopic } from "./topic.js";
import { findRepeated, findUndoRecord, inTurn, saveUndoRecord } from "./undo-records.js";

const TYPED_FIELDS = ["reason", "tell", "tell_ready", "title", "board", "days"];

interface Order {
  name: string;
  /** Each is a name, and then what was seen of it, with `@` between. */
  targets: string[];
  field: Press["field"];
}

type Step = [target: string, run: () => Promise<unknown>];

function stepsOf(desk: Desk, { name, targets, field }: Order, given: Actor): Step[] {
  const act = BUTTONS.get(name);
  if (!act) throw new HttpError(400, "error.400");
  const actor = (): Actor => ({ ...given, message: messageOf(desk.site(), field("tell_ready"), field("tell")) });
  return targets.map((chosen) => {
    const [target = "", revision, version, reports] = chosen.split("@");
    const seen = { revision, version, reports };
    return [target, () => act({ forum: desk.forum, actor: actor(), target, seen, field })];
  });
}

/** Last first, since a topic may have been removed after one of its posts. What is refused can be tried again. */
function undoSteps(forum: Forum, undoable: Change[], actor: Actor): Step[] {
  const undo = (change: Change): Promise<void> =>
    takeBack(forum, change, actor).catch((error) => {
      undoable.unshift(change);
      throw error;
    });
  return undoable
    .splice(0)
    .reverse()
    .map((change) => ["", () => undo(change)]);
}

/** The refusals that the desk has words of its own for, and the checkbox that overrides each. */
const REFUSALS = [
  [ChangedSince, "desk.too_late", undefined],
  [SharedAddress, "desk.shared_address", "needsForce"],
  [WideBan, "desk.wide_ban", "needsForce"],
  [LongerBan, "desk.longer_ban", "needsShorten"],
] as const;

/** A step that is refused does not stop the others. */
async function runSteps(desk: Desk, steps: Step[]): Promise<ActionResult> {
  const { t } = desk.site();
  const result: ActionResult = {};
  for (const [item, run] of steps) {
    try {
      await run();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const [, known, override] = REFUSALS.find(([kind]) => error instanceof kind) ?? [];
      const key = error instanceof NotAsSeen ? `desk.${error.how}_meanwhile` : known;
      result.failures = [...new Set(result.failures).add(key ? t(key, { item }) : error.message)];
      if (override) result[override] = true;
    }
  }
  return result;
}

/** `take_back` is the Undo in a notice, and its target is the id of that action's record. */
async function carryOut(desk: Desk, order: Order, request: string, kept: Typed): Promise<ActionResult> {
  const { forum, moderator } = desk;
  const changes: Change[] = [];
  const actor = { moderator, reason: cleanLine(order.field("reason")?.slice(0, 1000) ?? ""), changes };
  const isUndo = order.name === "take_back";
  const undone = isUndo ? findUndoRecord(desk, order.targets[0] ?? "") : undefined;
  const steps = isUndo ? undoSteps(forum, undone?.undoable ?? [], actor) : stepsOf(desk, order, actor);
  const bans = forum.store.ledgers.bans.read();
  const ifNoSteps = desk.site().t(isUndo ? "desk.too_late" : "desk.none_chosen");
  const refusals = steps.length > 0 ? await runSteps(desk, steps) : { failures: [ifNoSteps] };

  const at = undone?.at ?? parseItem(steps[0]?.[0] ?? "");
  // After a double tap the browser shows the second response, which is therefore the same as the first.
  const [id, first] = (changes.length === 0 && findRepeated(desk, request)) || [];
  if (first) return { ...(first.wasPartlyRefused && refusals), at, done: first.changes.length, undo: id };
  const record = { changes, at, request, wasPartlyRefused: Boolean(refusals.failures), bans, typed: kept };
  return { ...refusals, at, done: changes.length, undo: saveUndoRecord(desk, record) };
}

function sendLocation(desk: Desk, reply: FastifyReply, location: DeskLocation, result: ActionResult): unknown {
  const { name } = location;
  if (name === "item") return sendItem(desk, reply, location, result);
  if (name === "topic") return sendTopic(desk, reply, location, result);
  if (name === "search") return sendSearch(desk, reply, location, result);
  if (name === "rules" || name === "questions") return sendSavedRules(desk, reply, result, name);
  if (name === "bans") return sendBans(desk, reply, result);
  return sendListing(desk, reply, name === "recent" || name === "reports" ? name : "queue", location, result);
}

/** The button `act` holds an action's name, and optionally its target after a space. Otherwise the `target` fields apply. */
export const handleAction: DeskHandler = async (desk, request, reply) => {
  const { all } = readForm(request);
  const field: Press["field"] = (name) => all(name)[0];
  const [name = "", buttonTarget] = (field("act") ?? "").split(" ");
  const location = parseLocation(field("back") ?? "");
  const shown = field("shown")?.split(" ") ?? [];
  // An untouched title is the author's words, which no record may keep.
  const filled = TYPED_FIELDS.filter((key) => field(key) !== field(`seen_${key}`));
  const typed = { ...Object.fromEntries(filled.map((key) => [key, field(key)])), ticks: all("target") };

  if (name === "tick_all" || name === "tick_none") {
    const record = { changes: [], at: undefined, typed: { ...typed, ticks: name === "tick_all" ? shown : [] } };
    return redirect(reply, 303, linkAfterAction(desk, location, { undo: saveUndoRecord(desk, record) }));
  }
  const targets = buttonTarget ? [buttonTarget] : all("target");
  const key = hash("sha256", JSON.stringify([desk.moderator, name, targets, TYPED_FIELDS.map(field)]));
  const kept = { ticks: buttonTarget ? typed.ticks : [] };
  const { at, ...result } = await inTurn(key, () => carryOut(desk, { name, targets, field }, key, kept));
  if (result.failures) {
    const shownAgain = { ...typed, target: field("target") };
    return sendLocation(desk, reply, location, { ...result, done: result.done || undefined, typed: shownAgain });
  }
  const row = at ? shown.map(nameInTick).indexOf(formatItem(at)) : -1;
  return redirect(reply, 303, linkAfterAction(desk, location, { ...result, at, row }));
};
