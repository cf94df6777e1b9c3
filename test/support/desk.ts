// A forum with a moderator, who presses the desk's buttons as a browser would.
import assert from "node:assert/strict";
import { topicFiles } from "./folders.js";
import { deskOf, startForum } from "./forum.js";

export async function startDesk(t, options = {}) {
  const site = await startForum(t, { files: topicFiles(1, "Topic", ["first"]), ...options });
  site.addModerator();
  return { site, desk: deskOf(site) };
}

/** `owner` is the browser of an owner named "owner", and `desk` that of a plain moderator. */
export async function startOwnedDesk(t, options = {}) {
  const { site, desk } = await startDesk(t, options);
  site.addModerator("owner", { owner: true });
  return { site, desk, owner: deskOf(site, "owner") };
}

/** Sends the button's form, and follows a redirect. `from` is the address that it led to. */
export async function press(desk, page, selector, { ticked = [], fields = {} } = {}) {
  const button = page.$(selector).filter("button");
  assert.equal(button.length, 1, `buttons that match ${selector}`);
  const form = button.closest("form");
  for (const name of ticked) form.find(`[name=target][value^='${name}@']`).attr("checked", "");
  const pairs = form.serializeArray().map(({ name, value }) => [name, fields[name] ?? value]);
  const answer = await desk.send(form.attr("action"), [...pairs, [button.attr("name"), button.val()]]);
  return answer.location ? Object.assign(await desk.get(answer.location), { from: answer.location }) : answer;
}
