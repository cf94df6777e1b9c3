// Parses a request's path and query parameters.
import type { FastifyRequest } from "fastify";
import { type Item, parseId } from "../../model/ids.js";
import type { PageChoice, View } from "../../model/pages.js";
import { parseCursor, parseSeconds, type StreamRange } from "../../model/streams.js";
import { found, HttpError } from "./responses.js";

/** Empty where it is missing; the first where it is repeated. */
function textIn(values: unknown, name: string): string {
  const value: unknown = typeof values === "object" && values !== null ? Reflect.get(values, name) : undefined;
  return String((Array.isArray(value) ? value[0] : value) ?? "");
}

export const param = (request: FastifyRequest, name: string): string => textIn(request.params, name);
export const query = (request: FastifyRequest, name: string): string => textIn(request.query, name);

export const topicIn = (request: FastifyRequest): number => found(parseId(param(request, "topic")));

export const topicOrNoneIn = (request: FastifyRequest): number | undefined =>
  param(request, "topic") ? topicIn(request) : undefined;

export function itemIn(request: FastifyRequest): Item {
  const post = param(request, "post");
  return { topic: topicIn(request), post: post ? found(parseId(post)) : 0 };
}

export function pageIn(request: FastifyRequest): PageChoice {
  const page = query(request, "page") || "1";
  return page === "last" ? page : found(parseId(page));
}

export const viewIn = (request: FastifyRequest): View => (query(request, "view") === "flat" ? "flat" : "thread");

export function rangeIn(request: FastifyRequest): StreamRange {
  const [since, before] = [query(request, "since"), query(request, "before")];
  const range = { since: parseSeconds(since), before: parseCursor(before) };
  if ((since && range.since === undefined) || (before && !range.before)) throw new HttpError(400, "error.400");
  return range;
}
