// The Fastify app: its limits, its plugins and its routes.
import formbody from "@fastify/formbody";
import fastifyStatic from "@fastify/static";
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from "fastify";
import { parseId } from "../model/ids.js";
import type { Web } from "./context.js";
import { refuseConnection, sendError } from "./errors.js";
import { awaitTurnOnConnection } from "./http/connections.js";
import { bodyLimit, splitForm } from "./http/form-body.js";
import { HttpError, redirect, SCRIPT_HEADERS } from "./http/responses.js";
import { membersGate, webFor } from "./members/gate.js";
import { outsideOf } from "./members/outside.js";
import { showHealth } from "./monitoring.js";
import { acceptMultipart } from "./pictures/accept.js";
import { enforceRequestTimeout, MAX_UPLOAD_MS } from "./pictures/request-timeout.js";
import { redirectFrontPageQuery } from "./readers/old-urls.js";
import { type Route, routesOf, takesUploads } from "./routes.js";

/** No route has a schema. Saying so spares loading the two compilers, a seventh of an idle server's memory. */
const noCompiler = () => (): never => {
  throw new Error("Routes here have no schemas");
};

/** 405 where the path exists for other methods, and else 404. */
function refusalOfUnrouted(app: FastifyInstance, { url }: FastifyRequest, reply: FastifyReply): HttpError {
  const allowed = (["GET", "HEAD", "POST"] as const).filter((method) => app.findRoute({ method, url }));
  if (allowed.length === 0) return new HttpError(404, "error.404");
  reply.header("allow", allowed.join(", "));
  return new HttpError(405, "error.405");
}

/** The same URL without a slash at the end of its path, if only that one has a page. */
function withoutTrailingSlash(app: FastifyInstance, request: FastifyRequest): string | undefined {
  // A path that begins with two slashes would lead to another host.
  const [, path, query = ""] = /^(\/[^/\\?][^?]*)\/(\?.*)?$/.exec(request.url) ?? [];
  if (!path || !["GET", "HEAD"].includes(request.method) || request.routeOptions.url?.endsWith("/")) return undefined;
  const route = app.findRoute({ method: "GET", url: path });
  const topic = route?.params.topic;
  return route && (topic === undefined || parseId(topic)) ? path + query : undefined;
}

export function createApp(web: Web): FastifyInstance {
  const { config, log } = web.forum;
  const timeoutMs = config.request_seconds * 1000;
  const requestTimeout = MAX_UPLOAD_MS;
  const app = Fastify({
    bodyLimit: bodyLimit(config),
    requestTimeout,
    http: { requestTimeout, headersTimeout: timeoutMs, connectionsCheckingInterval: 1000 },
    // A request that has arrived is served, even while the server shuts down.
    return503OnClosing: false,
    routerOptions: { maxParamLength: 1000 },
    schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
    // No hook runs for these, so nothing would limit the time that their bodies take.
    frameworkErrors: (error, request, reply) =>
      void sendError(webFor(web, request), error, request, reply.header("connection", "close")),
    clientErrorHandler: (error, socket) => refuseConnection(outsideOf(web), error, socket),
  });
  app.setErrorHandler((error, request, reply) => sendError(webFor(web, request), error, request, reply));
  app.addHook("onRequest", awaitTurnOnConnection);
  enforceRequestTimeout(app, web);
  const gate = membersGate(web);
  app.addHook("onRequest", gate);
  // A hook, since a not-found handler runs only after the body has been read, or refused for its type.
  app.addHook("onRequest", (request, reply, done) => {
    const proper = withoutTrailingSlash(app, request);
    if (proper) redirect(reply, 301, proper);
    else done(request.is404 ? refusalOfUnrouted(app, request, reply) : undefined);
  });
  app.addHook("onRequest", (request, reply, done) => redirectFrontPageQuery(web, request, reply, done));
  app.removeAllContentTypeParsers();
  app.register(formbody, { parser: splitForm });
  app.register(fastifyStatic, { serve: false, cacheControl: false, dotfiles: "allow" });

  if (config.log_level === "debug") {
    app.addHook("onResponse", (request, reply, done) => {
      // The route's pattern, since the URL itself may hold a key or a search.
      log.debug("Answered", {
        method: request.method,
        route: request.routeOptions.url,
        status: reply.statusCode,
        ms: Math.round(reply.elapsedTime),
      });
      done();
    });
  }

  const { links } = web.site();
  const base = decodeURI(links.base);
  function addRoute(scope: FastifyInstance, [method, path, handler, access]: Route): void {
    const allowsScript = !/^\/mod(?:\/|$)/.test(path);
    scope.route({
      method,
      url: base + path,
      config: { access },
      // A form may take minutes to arrive, and the invitation may be renewed meanwhile.
      preHandler: method === "POST" ? [gate] : [],
      handler(request, reply) {
        const shown = access === "open" || access === "styles" ? webFor(web, request) : web;
        if (allowsScript && config.enable_script) reply.headers(SCRIPT_HEADERS);
        web.beforeRequest();
        web.warnOfHiddenVisitors(request);
        if (method === "GET") return handler(shown, request, reply);
        return web.renderQueue.trackWrite(() => handler(shown, request, reply));
      },
    });
  }
  const routes = routesOf(web);
  for (const route of routes) if (!takesUploads(route)) addRoute(app, route);
  app.register(async (scope) => {
    acceptMultipart(scope, web);
    for (const route of routes.filter(takesUploads)) addRoute(scope, route);
  });
  if (base) {
    for (const path of ["/", base]) app.get(path, (_, reply) => redirect(reply, 302, links.list()));
    app.get("/healthz", { config: { access: "open" } }, (request, reply) => showHealth(web, request, reply));
  }
  return app;
}
