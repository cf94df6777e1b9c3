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

/** Undefined where the parameter is missing; a 400 where it is wrong. */
function parsedIn<Value>(
  request: FastifyRequest,
  name: string,
  parse: (text: string) => Value | undefined,
): Value | undefined {
  const text = query(request, name);
  const value = parse(text);
  if (text && value === undefined) throw new HttpError(400, "error.400");
  return value;
}

export const secondsIn = (request: FastifyRequest, name: string): number | undefined =>
  parsedIn(request, name, parseSeconds);

export const rangeIn = (request: FastifyRequest): StreamRange => ({
  since: secondsIn(request, "since"),
  before: parsedIn(request, "before", parseCursor),
});
