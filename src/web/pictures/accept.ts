// Decides whether a multipart form is read, at each request, since pictures can be turned on while the server runs.
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Web } from "../context.js";
import { HttpError } from "../http/responses.js";

const isMultipart = ({ headers }: FastifyRequest): boolean =>
  /^\s*multipart\/form-data/i.test(headers["content-type"] ?? "");

/** Reads a multipart form into `request.body`, and leaves other requests alone. Without `takesFiles`, only its text. */
export async function readMultipart(web: Web, reply: FastifyReply, takesFiles: boolean): Promise<void> {
  if (!isMultipart(reply.request) || reply.request.body) return;
  const { receive } = await import("./multipart.js");
  await receive(web, takesFiles ? (await web.loadPictures()).uploads : undefined, reply);
}

/** For the routes of this scope. The settings' form has a logo even while pictures are off, so the desk's gate reads it. */
export function acceptMultipart(scope: FastifyInstance, web: Web): void {
  const { config, settings } = web.forum;
  // A form that was opened before pictures were turned off must not lose its text.
  let hadPictures = config.pictures !== "off";
  settings.onChange(() => {
    hadPictures ||= config.pictures !== "off";
  });
  const isForGate = ({ routeOptions }: FastifyRequest): boolean => Boolean(routeOptions.url?.endsWith("/mod/settings"));
  scope.addContentTypeParser("multipart/form-data", (request, _, done) =>
    done(hadPictures || isForGate(request) ? null : new HttpError(415, "error.415")),
  );
  scope.addHook("preValidation", (request, reply, done) => {
    if (!isMultipart(request) || isForGate(request)) return done();
    readMultipart(web, reply, config.pictures !== "off").then(() => done(), done);
  });
}
