// Bounds what a connection can hold: one request is handled at a time, and a client that stops reading is cut off.
import type { IncomingMessage, Server } from "node:http";
import type { Socket } from "node:net";
import type { onRequestHookHandler } from "fastify";

const MAX_PIPELINED = 256;
const CHECK_MS = 1000;
const LINGER_MS = 5000;

const pipelined = new WeakMap<Socket, number>();

/**
 * Node hands over all pipelined requests at once, and never closes the responses that still wait when the connection
 * ends. So a request waits here, before it holds a file or a place in a queue, until its response has the socket.
 */
export const awaitTurnOnConnection: onRequestHookHandler = ({ socket }, { raw: response }, done) => {
  if (response.socket) return done();
  const countWaiting = (change: number): unknown => pipelined.set(socket, (pipelined.get(socket) ?? 0) + change);
  // Node's own backpressure counts only responses that have been written.
  if (pipelined.get(socket) === MAX_PIPELINED) return void socket.destroy();
  countWaiting(1);
  response.once("socket", () =>
    setImmediate(() => {
      countWaiting(-1);
      if (socket.writable) done();
    }),
  );
};

/**
 * A lingering close, for a response that ends its connection before the request has arrived whole. Closing with unread
 * input would send a TCP reset, and the client could lose the response. So the rest is discarded for a while first.
 */
export function lingerOnClose(request: IncomingMessage): void {
  const { socket } = request;
  if (request.complete) return;
  // Node calls this once the response is written.
  socket.destroySoon = () => {
    request.unpipe().removeAllListeners("data").resume();
    const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
    socket.end().once("close", () => clearTimeout(timer));
  };
}

/** Only libuv's queue shows the progress of a single long write. */
const bytesSent = (socket: Socket & { _handle?: { writeQueueSize: number } }): number =>
  socket.bytesWritten - (socket._handle?.writeQueueSize ?? 0);

/** Unlike `socket.setTimeout`, this costs a request nothing, spares a slow handler, and is not put off by input. */
export function closeStalledConnections(server: Server, timeoutMs: number): void {
  const sockets = new Map<Socket, { sent: number; since: number }>();
  server.on("connection", (socket) => {
    sockets.set(socket, { sent: -1, since: 0 });
    socket.on("close", () => sockets.delete(socket));
  });
  const timer = setInterval(() => {
    const time = performance.now();
    for (const [socket, progress] of sockets) {
      if (socket.writableLength === 0) continue;
      if (bytesSent(socket) !== progress.sent) sockets.set(socket, { sent: bytesSent(socket), since: time });
      else if (time - progress.since >= timeoutMs) socket.destroy();
    }
  }, CHECK_MS).unref();
  server.on("close", () => clearInterval(timer));
}
