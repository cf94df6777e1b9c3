// The page on which a moderator changes their own password.
import type { FastifyReply } from "fastify";
import {
  AccountRefused,
  changePassword,
  findModerator,
  MIN_PASSWORD_LENGTH,
  requireModerator,
} from "../../actions/moderators/accounts.js";
import { readForm } from "../http/form-body.js";
import { HttpError, redirect } from "../http/responses.js";
import { passwordCheckOf } from "./credentials.js";
import { type ActionResult, actionResultIn, deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { newPasswordIn, signInAfter } from "./password-form.js";
import { type Refusal, refusalOf } from "./refusal.js";
import { saveUndoRecord } from "./undo-records.js";

function sendForm(desk: Desk, reply: FastifyReply, result: ActionResult, refusal?: Refusal): FastifyReply {
  const hasPassword = Boolean(findModerator(desk.forum, desk.moderator)?.password);
  const variables = { here: "password", hasPassword, minLength: MIN_PASSWORD_LENGTH, refusal };
  return sendDeskPage(desk, reply, "password", variables, result, refusal?.status);
}

export const showPasswordForm: DeskHandler = (desk, request, reply) =>
  sendForm(desk, reply, actionResultIn(desk, request));

export const handlePassword: DeskHandler = async (desk, request, reply) => {
  const { forum, moderator } = desk;
  const posted = readForm(request);
  try {
    await signInAfter(desk, reply, moderator, async () => {
      const [checked, password] = [requireModerator(forum, moderator), newPasswordIn(posted)];
      const old = await passwordCheckOf(desk)(reply, moderator, posted.all("old_password")[0] ?? "");
      if (old.throttled) throw new HttpError(429, old.throttled);
      if (!old.moderator) throw new AccountRefused("account.wrong_password", "old_password");
      await changePassword(forum, checked, password);
      return moderator;
    });
  } catch (error) {
    return sendForm(desk, reply, {}, refusalOf(desk, error));
  }
  const undo = saveUndoRecord(desk, { changes: [], at: undefined, typed: { isChanged: true } });
  return redirect(reply, 303, `${deskLink(desk, "password")}?undo=${undo}`);
};
