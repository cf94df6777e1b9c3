// Turns a page into the bytes and headers that the cache keeps, and sends those.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Forum } from "../../actions/forum.js";
import type { Steps } from "../../platform/slices.js";
import { type Check, NO_CHECK, type Site } from "../../render/site.js";
import { cacheControlOf } from "../http/cache-control.js";
import { SCRIPT_HEADERS, SECURITY_HEADERS } from "../http/responses.js";
import { type Packed, packGzip, packPlain } from "./gzip.js";
import { type Render, splice } from "./splice.js";
import { createVersions, type Validators } from "./validators.js";

export interface Resource {
  type: string;
  /** The one topic that it shows; without one, any change makes it stale. */
  topic?: number;
  /** Whether its files are unchanged. */
  isCurrent?(): boolean;
  /** Asks search engines to leave it out. */
  noindex?: boolean;
  render: Render;
}

export interface PreparedPage {
  headers: string[];
  packed: Packed;
  /** Writes the captcha into its gap; missing if the page has none. */
  middle: ((check: Check) => string) | undefined;
  /** Only a page that is the same for everyone has them. */
  validators: Validators | undefined;
  /** False if one visitor's captcha is rendered into it. */
  isReusable: boolean;
}

export interface PagePreparer {
  /** `key` names the page, whatever its encoding. */
  prepare(key: string, resource: Resource, gzip: boolean): Steps<PreparedPage>;
  send(request: FastifyRequest, reply: FastifyReply, page: PreparedPage): void;
}

/** Unlike `Buffer.from`, this reads the text once. The buffer is larger than needed, and is not kept. */
function utf8Of(text: string): Buffer {
  const room = Buffer.allocUnsafe(text.length * 3);
  return room.subarray(0, room.write(text));
}

export function createPagePreparer({ config, now }: Forum, site: () => Site, ask: () => Check): PagePreparer {
  const seconds = config.shared_cache_seconds;
  const versions = createVersions(now);

  function* prepare(key: string, { type, topic, noindex, render }: Resource, gzip: boolean): Steps<PreparedPage> {
    const policy = Object.entries({ ...SECURITY_HEADERS, ...(config.enable_script && SCRIPT_HEADERS) }).flat();
    const hasGap = (config.enable_maptcha || config.members_only) && seconds === 0;
    const spliced = hasGap
      ? splice(site(), topic ? "topic" : "list", render)
      : { head: render(NO_CHECK), middle: undefined, tail: "" };
    const { head, middle, tail } = spliced ?? { head: render(ask()), middle: undefined, tail: "" };
    yield;
    const bytes = utf8Of(head);
    yield;
    const validators = spliced && !middle ? versions.validatorsOf(key, bytes) : undefined;
    const headers = [...policy, "vary", "accept-encoding", "content-type", type];
    if (noindex) headers.push("x-robots-tag", "noindex");
    if (gzip) headers.push("content-encoding", "gzip");
    const packed = gzip ? yield* packGzip(bytes, tail) : packPlain(bytes, tail);
    return { headers, packed, middle, validators, isReusable: spliced !== undefined };
  }

  function send(request: FastifyRequest, reply: FastifyReply, page: PreparedPage): void {
    const { packed, middle, validators } = page;
    // Written past Fastify, as two pieces, so that the long one is never copied.
    const response = reply.hijack().raw;
    const headers = [...page.headers, "cache-control", cacheControlOf(seconds, request.url, validators !== undefined)];
    if (validators) {
      headers.push(...versions.headersOf(validators));
      if (versions.isUnchanged(request.headers, validators)) return void response.writeHead(304, headers).end();
    }
    const rest = packed.rest(middle ? middle(ask()) : "");
    headers.push("content-length", String(packed.head.length + rest.length));
    response.writeHead(200, headers);
    response.cork();
    response.write(packed.head);
    response.end(rest);
  }

  return { prepare, send };
}

/** Joins `isCurrent` checks. A closure made in a handler would keep all of its records in the cache, uncounted. */
export const allCurrent =
  (...checks: (() => boolean)[]) =>
  (): boolean =>
    checks.every((isCurrent) => isCurrent());
