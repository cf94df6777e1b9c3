// The owners' page of moderators: inviting and removing them, making them owners, and links for new passwords.
import { hash, randomUUID } from "node:crypto";
import type { FastifyReply } from "fastify";
import type { Forum } from "../../actions/forum.js";
import { findLink, liveLinks } from "../../actions/moderators/account-links.js";
import { isLastOwner, isOwner, removeModerator, setOwner } from "../../actions/moderators/accounts.js";
import { createPasswordLink, inviteModerator, makesOwner, withdrawLink } from "../../actions/moderators/joining.js";
import type { Actor, Change } from "../../actions/moderators/log.js";
import { cleanLine, excerpt } from "../../model/text.js";
import { isLocalOrigin } from "../../render/desk-links.js";
import { readForm } from "../http/form-body.js";
import { HttpError, redirect } from "../http/responses.js";
import { type ActionResult, actionResultIn, deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { type Refusal, refusalOf } from "./refusal.js";
import { findRepeated, inTurn, saveUndoRecord } from "./undo-records.js";

const MAX_NOTE = 100;

/** Those that make a link return its token. */
const ACTS = new Map<string, (forum: Forum, target: string, actor: Actor) => Promise<unknown>>([
  ["invite", inviteModerator],
  ["password", createPasswordLink],
  ["withdraw", withdrawLink],
  ["promote", (forum, name, actor) => setOwner(forum, name, true, actor)],
  ["demote", (forum, name, actor) => setOwner(forum, name, false, actor)],
  ["remove", removeModerator],
]);

function sendModerators(desk: Desk, reply: FastifyReply, result: ActionResult, refusal?: Refusal): FastifyReply {
  const { forum } = desk;
  const token = String(result.typed?.token);
  const made = findLink(forum, token);
  const variables = {
    here: "moderators",
    moderators: forum.store.ledgers.moderators
      .read()
      .map(({ name, owner, password }) => ({
        name,
        owner,
        hasPassword: Boolean(password),
        isLastOwner: isLastOwner(forum, name),
      }))
      .sort((one, other) => one.name.localeCompare(other.name)),
    links: liveLinks(forum)
      .filter((link) => !makesOwner(link))
      .sort((one, other) => other.expires - one.expires),
    made: made && { ...made, url: `${desk.originOf(reply.request)}${desk.site().links.base}/setup/${token}` },
    isLocal: isLocalOrigin(desk.originOf(reply.request)),
    once: randomUUID(),
    refusal,
  };
  return sendDeskPage(desk, reply, "moderators", variables, result, refusal?.status);
}

export const showModerators: DeskHandler = (desk, request, reply) =>
  sendModerators(desk, reply, actionResultIn(desk, request));

/** Returns the id of the record for the next page. It alone has a new link's token, and only in memory. */
async function carryOut(desk: Desk, act: string, target: string, request: string): Promise<string> {
  const { forum, moderator } = desk;
  const run = ACTS.get(act);
  if (!run) throw new HttpError(400, "error.400");
  const [id, first] = findRepeated(desk, request) ?? [];
  const firstToken = first?.typed?.token;
  if (id && (typeof firstToken !== "string" || findLink(forum, firstToken))) return id;

  const changes: Change[] = [];
  // Another owner may have removed this one since the gate let the request in.
  function precondition(): void {
    if (!isOwner(forum, moderator)) throw new HttpError(403, "error.owners_only");
  }
  const token = await run(forum, target, { moderator, reason: "", changes, precondition });
  return saveUndoRecord(desk, { changes, at: undefined, request, typed: { did: act, name: target, token } });
}

/** `once` tells a double tap from the same choice on a later page. */
export const handleModerators: DeskHandler = async (desk, request, reply) => {
  const { all } = readForm(request);
  const [act = "", typed = "", once = randomUUID()] = ["act", "target", "once"].map((name) => all(name)[0]);
  const target = act === "invite" ? excerpt(cleanLine(typed), MAX_NOTE) : typed;
  const key = hash("sha256", JSON.stringify([desk.moderator, act, target, once]));
  try {
    const undo = await inTurn(key, () => carryOut(desk, act, target, key));
    const stays = isOwner(desk.forum, desk.moderator);
    return redirect(reply, 303, stays ? `${deskLink(desk, "moderators")}?undo=${undo}` : deskLink(desk, "queue"));
  } catch (error) {
    if (error instanceof HttpError) throw error;
    return sendModerators(desk, reply, { typed: { note: act === "invite" ? typed : "" } }, refusalOf(desk, error));
  }
};
