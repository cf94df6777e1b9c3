// The request timeout: an upload gets more time for as long as it keeps arriving. Other requests get `request_seconds`.
import type { FastifyInstance } from "fastify";
import type { Web } from "../context.js";
import { sendErrorOnSocket } from "../errors.js";
import { MultipartForm } from "../http/form-body.js";
import { outsideOf } from "../members/outside.js";

/** Node has one `requestTimeout` for all requests. It is this, and the hook below is stricter. */
export const MAX_UPLOAD_MS = 3_600_000;
const MIN_BYTES_PER_SECOND = 1000;
const CHECK_MS = 250;

export function enforceRequestTimeout(app: FastifyInstance, web: Web): void {
  const timeoutMs = web.forum.config.request_seconds * 1000;
  app.addHook("onRequest", (request, { raw: response }, done) => {
    const { raw, headers, socket } = request;
    if (!headers["transfer-encoding"] && !Number(headers["content-length"])) return done();
    let [deadline, bytesRead] = [performance.now() + timeoutMs, socket.bytesRead];
    const timer = setInterval(() => {
      if (raw.complete || socket.destroyed) return clearInterval(timer);
      const now = performance.now();
      // Received bytes extend the deadline, but never more than `request_seconds` ahead, so a stalled upload times out
      // as soon as any other request.
      if (request.body instanceof MultipartForm)
        deadline = Math.min(now + timeoutMs, deadline + ((socket.bytesRead - bytesRead) * 1000) / MIN_BYTES_PER_SECOND);
      bytesRead = socket.bytesRead;
      if (now <= deadline) return;
      clearInterval(timer);
      if (response.headersSent) socket.destroy();
      else sendErrorOnSocket(outsideOf(web), 408, socket);
    }, CHECK_MS).unref();
    done();
  });
}
