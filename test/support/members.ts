// A members-only forum's link, and the browser of someone who has opened it.
import assert from "node:assert/strict";
import { invitationToken } from "../../src/actions/members.js";
import { clientOf } from "./client.js";

export async function join(site, headers = {}) {
  const token = invitationToken(site.forum);
  const joined = await site.get(`join/${token}`);
  assert.equal(joined.status, 303);
  const [cookie] = joined.headers["set-cookie"][0].split(";");
  return { ...clientOf(site.url, { headers: { cookie, ...headers } }), token, cookie };
}

/** The pairs that a browser would send for a page's form. */
export const fieldsOn = (page, selector = "form.write") =>
  page
    .$(selector)
    .serializeArray()
    .map(({ name, value }) => [name, value]);
