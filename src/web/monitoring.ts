// What operators' tools ask: the health check, and Prometheus metrics on a port of their own.
import http from "node:http";
import type { FastifyInstance } from "fastify";
import { countWaiting } from "../actions/moderators/cases.js";
import { ifAvailable } from "../catalog/catalog.js";
import { countTopics } from "../catalog/queries.js";
import type { Handler, Web } from "./context.js";
import { JSON_TYPE, sendPrivate } from "./http/responses.js";

export const showHealth: Handler = async (web, _, reply) => {
  const health = await web.health();
  return sendPrivate(reply, health.status === "ok" ? 200 : 503, JSON.stringify(health), JSON_TYPE);
};

/** Starts counting the app's requests, and returns the metrics server, which is not yet listening. */
export function createMetrics(web: Web, app: FastifyInstance): http.Server {
  const requests = new Map<string, number>();
  let seconds = 0;
  app.addHook("onResponse", (request, reply, done) => {
    const labels = `{route="${request.routeOptions.url ?? "none"}",method="${request.method}",status="${reply.statusCode}"}`;
    requests.set(labels, (requests.get(labels) ?? 0) + 1);
    seconds += reply.elapsedTime / 1000;
    done();
  });

  async function report(): Promise<string> {
    const waiting = ifAvailable(() => countWaiting(web.forum));
    const metric = (name: string, type: string, help: string, values: Iterable<[string, number]>): string =>
      `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${Array.from(values, ([labels, value]) => `${name}${labels} ${value}\n`).join("")}`;
    const gauge = (name: string, help: string, value: number | undefined): string =>
      metric(name, "gauge", help, value === undefined ? [] : [["", value]]);
    return [
      metric("engawa_requests_total", "counter", "Requests answered.", requests),
      metric("engawa_request_seconds_total", "counter", "Time spent answering.", [["", seconds]]),
      gauge(
        "engawa_topics",
        "Topics in the list.",
        ifAvailable(() => countTopics(web.forum.catalog)),
      ),
      gauge("engawa_held_items", "Items that wait for a moderator.", waiting?.queue),
      gauge("engawa_reported_items", "Items with open reports.", waiting?.reports),
      gauge("engawa_writable", "1 while the forum can be written.", Number((await web.health()).status === "ok")),
      gauge("process_resident_memory_bytes", "Memory in use.", process.memoryUsage.rss()),
    ].join("");
  }

  return http.createServer((request, response) => {
    if (request.url !== "/metrics") return void response.writeHead(404).end();
    report().then(
      (text) => response.writeHead(200, { "content-type": "text/plain; version=0.0.4" }).end(text),
      () => response.writeHead(503).end(),
    );
  });
}
