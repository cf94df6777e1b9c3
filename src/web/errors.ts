// Turns every failure into a clear page, without a path or a stack.
import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { FastifyReply, FastifyRequest } from "fastify";
import { WriteProtected } from "../actions/writer.js";
import { CatalogUnavailable } from "../catalog/catalog.js";
import { errorCode, errorMessage, isDiskFull } from "../platform/errors.js";
import { escapeText } from "../render/escape.js";
import type { Site } from "../render/site.js";
import { TemplateFailure } from "../render/templates.js";
import { HungUp } from "./cache/render-queue.js";
import type { Web } from "./context.js";
import { cacheControlOfNotFound } from "./http/cache-control.js";
import { lingerOnClose } from "./http/connections.js";
import { HTML, HttpError, JSON_TYPE, SECURITY_HEADERS, sendNoindex } from "./http/responses.js";
import { redirectOldUrl } from "./readers/old-urls.js";

export const RETRY_AFTER_SECONDS = 5;

/** A 404 for a post or a page that a public topic lacks. Its page links to the topic. */
export class NotInTopic extends HttpError {
  readonly topicLink: string;

  constructor(topicLink: string) {
    super(404, "error.404");
    this.topicLink = topicLink;
  }
}

function httpErrorOf({ forum }: Web, error: unknown, request: FastifyRequest): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof WriteProtected) return new HttpError(403, "problem.locked");
  if (error instanceof CatalogUnavailable) return new HttpError(503, "error.503");
  const status = error instanceof Error && "statusCode" in error ? Number(error.statusCode) : 500;
  if (status === 414) return new HttpError(404, "error.404");
  if (status >= 400 && status < 500)
    return new HttpError(status, `error.${[403, 404, 413, 415].includes(status) ? status : 400}`);

  const stack = error instanceof Error && !(error instanceof TemplateFailure) ? error.stack : undefined;
  forum.log.error(errorMessage(error), { route: request.routeOptions.url, stack });
  if (isDiskFull(error)) return new HttpError(507, "problem.disk_full");
  return errorCode(error).includes("SQLITE_") ? new HttpError(503, "error.503") : new HttpError(500, "error.500");
}

function renderError(web: Web, failure: HttpError): string {
  const { status, message } = failure;
  const topicLink = failure instanceof NotInTopic && failure.topicLink;
  const variables = { code: String(status), details: web.site().t(message), topicLink };
  try {
    return withThemeFallback(web, (site) => site.templates.render(site.config.error_tpl, variables));
  } catch (error) {
    web.forum.log.error(errorMessage(error));
    return `<!DOCTYPE html><title>${status}</title><h1>${status}</h1><p>${escapeText(variables.details)}</p>`;
  }
}

const overloadPages = new WeakMap<Site, string>();

/** Rendered once for each theme, since refusing must cost an overloaded server little. */
function overloadPage(web: Web, failure: HttpError): string {
  const page = overloadPages.get(web.site()) ?? renderError(web, failure);
  overloadPages.set(web.site(), page);
  return page;
}

/** For pages that must appear even while the forum's own theme is broken. */
export function withThemeFallback(web: Web, render: (site: Site) => string): string {
  try {
    return render(web.site());
  } catch (error) {
    if (!(error instanceof TemplateFailure)) throw error;
    web.forum.log.error(error.message);
    return render(web.shippedSite());
  }
}

export async function sendError(
  web: Web,
  error: unknown,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<FastifyReply> {
  if (error instanceof HungUp) return reply.hijack();
  lingerOnClose(request.raw);
  const failure = httpErrorOf(web, error, request);
  if (failure.status === 404 && (await redirectOldUrl(web, request, reply))) return reply;
  const { links, t } = web.site();
  if (failure.status === 503) reply.header("retry-after", RETRY_AFTER_SECONDS);
  const { status } = failure;
  const seconds = web.forum.config.shared_cache_seconds;
  const cacheControl =
    status === 404 ? cacheControlOfNotFound(seconds, links.base, request.method, request.url) : "no-store";
  if (request.url.startsWith(`${links.base}/api/`))
    return sendNoindex(
      reply,
      status,
      JSON.stringify({ code: status, error: t(failure.message) }),
      JSON_TYPE,
      cacheControl,
    );
  return sendNoindex(reply, status, (status === 503 ? overloadPage : renderError)(web, failure), HTML, cacheControl);
}

/** Responds to a request that could not be parsed: malformed, with too many headers, or too slow to arrive. */
export function refuseConnection(web: Web, error: Error, socket: Socket): void {
  const code = errorCode(error);
  if (code === "ECONNRESET" || !socket.writable) return void socket.destroy();
  sendErrorOnSocket(
    web,
    code === "ERR_HTTP_REQUEST_TIMEOUT" ? 408 : code === "HPE_HEADER_OVERFLOW" ? 431 : 400,
    socket,
  );
}

/** Writes an error page past Fastify, and closes the connection. */
export function sendErrorOnSocket(web: Web, status: number, socket: Socket): void {
  const body = renderError(web, new HttpError(status, status === 408 ? "error.408" : "error.400"));
  const headers = {
    ...SECURITY_HEADERS,
    "content-type": HTML,
    "content-length": Buffer.byteLength(body),
    connection: "close",
  };
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join("")}\r\n${body}`);
  socket.destroySoon();
}
