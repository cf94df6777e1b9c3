// What follows a sign-in: going on to the page or the form that was interrupted, and signing out.
import { query } from "../http/params.js";
import { redirect } from "../http/responses.js";
import { sendDeskPage } from "./frame.js";
import type { DeskHandler } from "./gate.js";
import { signOut } from "./session.js";
import { destinationOf } from "./sign-in-form.js";
import { forgetUnsentForm, typedTextOf, unsentFormOf } from "./unsent.js";

/** The gate shows and checks the sign-in form, so whoever gets here is signed in. */
export const showSignedIn: DeskHandler = (desk, request, reply) => {
  if (query(request, "to") || request.method === "POST") return redirect(reply, 303, destinationOf(desk, request));
  const unsent = unsentFormOf(desk, desk.moderator);
  const variables = unsent && {
    action: unsent.action,
    fields: unsent.fields.filter(([name]) => name !== "token"),
    text: typedTextOf(unsent),
  };
  return sendDeskPage(desk, reply, "signed-in", { ...variables }, {});
};

export const handleSignOut: DeskHandler = (desk, _request, reply) => {
  forgetUnsentForm(desk, desk.moderator);
  return signOut(desk, reply);
};
