// Starts and stops the server of an open forum.
import { once } from "node:events";
import type { Server } from "node:http";
import path from "node:path";
import type { FastifyInstance } from "fastify";
import { watchClock } from "../actions/clock.js";
import type { Forum } from "../actions/forum.js";
import { warnOfSettings } from "../actions/upkeep.js";
import { errorCode, errorMessage, Failure } from "../platform/errors.js";
import { createApp } from "./app.js";
import { createWeb } from "./context.js";
import { closeStalledConnections } from "./http/connections.js";
import { listenOnSocket } from "./http/unix-socket.js";
import { createMetrics } from "./monitoring.js";

/** After this, connections that are still open are cut. Writes are finished regardless. */
const GRACE_MS = 5000;

export interface RunningServer {
  /** Where it listens, with the sub-path; or `unix:` and the path of its socket. */
  url: string;
  app: FastifyInstance;
  stop(): Promise<void>;
}

export async function startServer(forum: Forum): Promise<RunningServer> {
  const { host, port, metrics_host, metrics_port, response_seconds } = forum.config;
  const socket = forum.config.socket && path.resolve(forum.config.socket);
  const web = await createWeb(forum);
  const app = createApp(web);
  const stopWatchingClock = watchClock(forum);
  const metrics: Server | undefined = metrics_port ? createMetrics(web, app) : undefined;
  for (const server of [app.server, metrics]) if (server) closeStalledConnections(server, response_seconds * 1000);

  async function stop(): Promise<void> {
    const start = performance.now();
    const closer = setInterval(
      () =>
        performance.now() - start > GRACE_MS ? app.server.closeAllConnections() : app.server.closeIdleConnections(),
      20,
    );
    metrics?.close().closeAllConnections();
    await app.close();
    clearInterval(closer);
    await stopWatchingClock();
    await web.stop();
  }

  try {
    await app.ready();
    if (socket) await listenOnSocket(app, socket);
    else await app.listen({ host, port }).catch(cannotListen(host, port, ""));
    if (metrics)
      await once(metrics.listen(metrics_port, metrics_host), "listening").catch(
        cannotListen(metrics_host, metrics_port, "metrics_"),
      );
  } catch (error) {
    await stop();
    throw error;
  }
  warnOfSettings(forum);
  if (socket) return { url: `unix:${socket}`, app, stop };
  const bound = app.server.address();
  const url = `http://${host.includes(":") ? `[${host}]` : host}:${typeof bound === "object" ? bound?.port : port}${web.site().links.list()}`;
  return { url, app, stop };
}

/** `prefix` is what the names of the two settings start with. */
function cannotListen(host: string, port: number, prefix: "" | "metrics_"): (error: unknown) => never {
  return (error) => {
    const setting = `${prefix}port`;
    const variable = `ENGAWA_${setting.toUpperCase()}`;
    if (errorCode(error) === "EADDRINUSE") {
      throw new Failure(
        `Port ${port} on ${host} is already in use. Stop what uses it, or set ${setting} (${variable}) to another.`,
      );
    }
    throw new Failure(
      `Cannot listen on host ${host}, port ${port} (${errorCode(error) || errorMessage(error)}). Check the ${prefix}host and ${setting} settings.`,
    );
  };
}
