// What the desk's buttons do.
import { lock, move, pin, retitle, unlock, unpin } from "../../actions/arrange.js";
import { dismiss } from "../../actions/desk.js";
import { purge } from "../../actions/erase.js";
import type { Forum } from "../../actions/forum.js";
import type { Actor } from "../../actions/moderation-log.js";
import { ban, removeFrom, SharedAddress, setTrust, unban } from "../../actions/posters.js";
import { approve, EditedMeanwhile, takeDown, undo } from "../../actions/verdicts.js";
import { type Item, parseItem } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import { readForm } from "../form-body.js";
import { HttpError, redirect } from "../responses.js";
import type { DeskHandler } from "./gate.js";
import { deskLink, sendBans, sendItem, sendListing } from "./pages.js";

interface Order {
  forum: Forum;
  actor: Actor;
  /** An item, an address, a ban or a signature, as the act needs. */
  target: string;
  /** Names the text that the moderator saw. */
  revision: string;
  force: boolean;
  field(name: string): string;
}

/** Resolves to how much it changed. */
type Act = (order: Order) => Promise<unknown>;

function onItem(act: (forum: Forum, item: Item, actor: Actor, order: Order) => Promise<boolean>): Act {
  return (order) => {
    const item = parseItem(order.target);
    if (!item) throw new HttpError(400, "error.400");
    return act(order.forum, item, order.actor, order);
  };
}

const ACTS = new Map<string, Act>([
  ["approve", onItem((forum, item, actor, { revision }) => approve(forum, item, actor, revision))],
  ["reject", onItem((forum, item, actor) => takeDown(forum, item, actor, "reject", false))],
  ["reject_spam", onItem((forum, item, actor) => takeDown(forum, item, actor, "reject", true))],
  ["remove", onItem((forum, item, actor) => takeDown(forum, item, actor, "remove", false))],
  ["remove_spam", onItem((forum, item, actor) => takeDown(forum, item, actor, "remove", true))],
  ["undo", onItem(undo)],
  ["purge", onItem(purge)],
  ["dismiss", onItem(dismiss)],
  ["lock", onItem(lock)],
  ["unlock", onItem(unlock)],
  ["pin", onItem(pin)],
  ["unpin", onItem(unpin)],
  ["retitle", onItem((forum, item, actor, { field }) => retitle(forum, item, actor, field("title")))],
  ["move", onItem((forum, item, actor, { field }) => move(forum, item, actor, field("board")))],
  ["remove_from", ({ forum, target, actor, force }) => removeFrom(forum, target, actor, { force })],
  ["ban", ({ forum, target, actor, field, force }) => ban(forum, target, field("days").trim(), actor, { force })],
  ["unban", ({ forum, target, actor }) => unban(forum, target, actor)],
  ["trust", ({ forum, target, actor }) => setTrust(forum, target, true, actor)],
  ["untrust", ({ forum, target, actor }) => setTrust(forum, target, false, actor)],
]);

/** The button `act` is an act's name, and perhaps its own target after a space. Otherwise the `target` fields count. */
export const takeAct: DeskHandler = async (desk, request, reply) => {
  const { all } = readForm(request);
  const field = (name: string): string => all(name)[0] ?? "";
  const [name = "", own] = field("act").split(" ");
  const act = ACTS.get(name);
  if (!act) throw new HttpError(400, "error.400");
  const actor = { moderator: desk.moderator, reason: cleanLine(field("reason").slice(0, 1000)) };
  const targets = own ? [own] : all("target");
  const { t } = desk.site();

  let done = 0;
  let needsForce = false;
  const failures = targets.length === 0 ? [t("desk.none_chosen")] : [];
  for (const chosen of targets) {
    const [target = "", revision = ""] = chosen.split("@");
    try {
      const result = await act({ forum: desk.forum, actor, target, revision, field, force: Boolean(field("force")) });
      done += Array.isArray(result) ? result.length : Number(Boolean(result));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      needsForce ||= error instanceof SharedAddress;
      if (error instanceof EditedMeanwhile) failures.push(t("desk.edited_meanwhile", { item: target }));
      else failures.push(error instanceof SharedAddress ? t("desk.shared_address") : error.message);
    }
  }

  const back = field("back");
  const item = back.startsWith("item/") ? parseItem(back.slice("item/".length)) : undefined;
  const listing = back === "recent" || back === "reports" ? back : "queue";
  if (failures.length === 0)
    return redirect(reply, 303, `${deskLink(desk, item || back === "bans" ? back : listing)}?done=${done}`);
  const result = { done: done || undefined, failures, needsForce };
  if (back === "bans")
    return sendBans(desk, reply, result, {
      target: field("target"),
      days: field("days"),
      reason: actor.reason,
    });
  return item ? sendItem(desk, reply, item, result) : sendListing(desk, reply, listing, result);
};
