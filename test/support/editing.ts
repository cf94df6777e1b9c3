// The pages behind a private link, and edit forms as a browser sends them.
import { solve } from "./client.js";

export const to = (page, link) => link.replace("/status/", `/${page}/`);

/** Sends the form on a page. A field's new value is a string, or a list that replaces all of that name. */
export function save(client, page, changes = {}) {
  const form = page.$("form#write");
  const fields = { ...solve(page), ...changes };
  const kept = form.serializeArray().flatMap(({ name, value }) => (name in fields ? [] : [[name, value]]));
  const changed = Object.entries(fields).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return client.send(form.attr("action"), [...kept, ...changed]);
}
