// A moderator's browser, as far as cookies and forms go.
import { clientOf } from "./client.js";
import { PASSWORD } from "./forum.js";

export const PLAIN_HTTP = { accept: "text/html", "upgrade-insecure-requests": "1" };
export const MODERN = { ...PLAIN_HTTP, "sec-fetch-mode": "navigate", "sec-fetch-site": "same-origin" };
export const LOGIN = { username: "mod", password: PASSWORD };

/** Keeps cookies, and sends a page's form with its hidden fields. */
export function browserOf(site, own = MODERN, jar = new Map()) {
  const cookie = () => [...jar].map((pair) => pair.join("=")).join("; ");
  async function ask(send) {
    const page = await send(clientOf(site.url, { headers: { ...own, cookie: cookie() } }));
    for (const line of page.headers["set-cookie"] ?? []) {
      const [, name, value] = /^(\w+)=([^;]*)/.exec(line);
      if (line.includes("Max-Age=0")) jar.delete(name);
      else jar.set(name, value);
    }
    return page;
  }
  const get = (link, headers) => ask((client) => client.get(link, headers));
  function submit(page, fields = {}, headers = {}, selector = "main form") {
    const form = page.$(selector).first();
    const pairs = form.serializeArray().flatMap(({ name, value }) => (name in fields ? [] : [[name, value]]));
    return ask((client) => client.send(form.attr("action"), [...pairs, ...Object.entries(fields)], headers));
  }
  return {
    jar,
    ask,
    get,
    submit,
    signIn: async (fields, link = "mod/") => submit(await get(link), { ...LOGIN, ...fields }),
    signOut: async () => submit(await get("mod/"), {}, {}, "header form"),
    isIn: async () => (await get("mod/log")).status === 200,
  };
}
