// Sends the file of a picture: to the public, to its author, and at the desk.
import path from "node:path";
import type { FastifyReply } from "fastify";
import { anyPicturePath, ownPicturePath, publicPicturePath } from "../../actions/pictures/read.js";
import type { Handler } from "../context.js";
import { cacheControlOf } from "../http/cache-control.js";
import { itemIn, param, query } from "../http/params.js";
import { found, SECURITY_HEADERS } from "../http/responses.js";

/** No other site can embed what is not public. */
const PRIVATE_HEADERS = {
  "cache-control": "no-store",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-robots-tag": "noindex",
};

/** Content-Type follows from the file name, which the server chose. @fastify/static adds ETag and Last-Modified. */
function send(reply: FastifyReply, file: string | undefined, headers: Record<string, string>): FastifyReply {
  const { base, dir } = path.parse(found(file));
  return reply.headers({ ...SECURITY_HEADERS, ...headers }).sendFile(base, dir);
}

/** Caches may keep it only as long as a page, since a removal must reach them as soon. */
export const sendPicture: Handler = ({ forum }, request, reply) =>
  send(reply, publicPicturePath(forum, itemIn(request), param(request, "file")), {
    "cache-control": cacheControlOf(forum.config.shared_cache_seconds, request.url, true),
  });

export const sendOwnPicture: Handler = ({ forum }, request, reply) =>
  send(reply, ownPicturePath(forum, itemIn(request), param(request, "file"), query(request, "key")), PRIVATE_HEADERS);

export const sendDeskPicture: Handler = ({ forum }, request, reply) =>
  send(reply, anyPicturePath(forum, itemIn(request), param(request, "file")), PRIVATE_HEADERS);
