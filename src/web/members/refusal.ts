// What a non-member gets for any URL: the forum's name, how to get in, and their own form if they sent one.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Web } from "../context.js";
import { sendError } from "../errors.js";
import { lingerOnClose } from "../http/connections.js";
import { bodyLimit, MultipartForm, readForm, splitForm } from "../http/form-body.js";
import { query } from "../http/params.js";
import { HTML, HttpError, sendNoindex } from "../http/responses.js";
import { readMultipart } from "../pictures/accept.js";

/** The fields that are shown, with their labels. The others are hidden. */
const LABELS = new Map([
  ["title", "form.title"],
  ["content", "form.message"],
  ["author", "form.author"],
  ["picture_description", "picture.description"],
  ["kept_description", "picture.description"],
  ["reason", "report.reason"],
]);

interface Unsent {
  fields: { name: string; value: string; label: string | undefined }[];
  hadPictures: boolean;
  canSend: boolean;
}

export function sendRefusal(
  outside: Web,
  reply: FastifyReply,
  page: { unsent?: Unsent; isOldLink?: true },
): FastifyReply {
  // Back leads to a posted form only if the browser may cache it. But a passphrase must stay off its disk.
  const mayCache = page.unsent?.fields.every(({ name, value }) => !value || !name.startsWith("pass"));
  // The URL may hold a secret. But a form needs its Origin, unless it has the key of a private link.
  if (!page.unsent || query(reply.request, "key")) reply.header("referrer-policy", "no-referrer");
  const html = outside.site().templates.render("members-only.njk", page);
  return sendNoindex(reply, 403, html, HTML, mayCache ? "no-cache" : "no-store");
}

/** The gate answers before Fastify's parsers run, and whether or not a route matches. Files are dropped unseen. */
async function readBody(outside: Web, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  if (!/^application\/x-www-form-urlencoded/i.test(request.headers["content-type"] ?? ""))
    return readMultipart(outside, reply, false);
  let text = "";
  for await (const chunk of request.raw.setEncoding("utf8").iterator({ destroyOnReturn: false })) {
    text += chunk;
    if (text.length > bodyLimit(outside.forum.config)) return;
  }
  request.body = splitForm(text);
}

/** Rejects for a body that is no form, or is too long. */
async function unsentForm(outside: Web, request: FastifyRequest, reply: FastifyReply): Promise<Unsent> {
  if (!request.body) await readBody(outside, request, reply);
  const { names, all } = readForm(request);
  const fields = names.flatMap((name) => all(name).map((value) => ({ name, value, label: value && LABELS.get(name) })));
  return {
    fields,
    hadPictures: request.body instanceof MultipartForm && request.body.files.length > 0,
    // One tap here must not turn another site's form into the member's own.
    canSend: outside.formSourceOf(request) !== "elsewhere",
  };
}

export async function refuse(outside: Web, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
  if (request.url.startsWith(`${outside.site().links.base}/api/`))
    return sendError(outside, new HttpError(403, "members.only"), request, reply);
  if (request.method !== "POST") return sendRefusal(outside, reply, {});
  const unsent = await unsentForm(outside, request, reply).catch(() => undefined);
  if (!request.raw.complete) {
    reply.header("connection", "close");
    lingerOnClose(request.raw);
  }
  return sendRefusal(outside, reply, { unsent });
}
