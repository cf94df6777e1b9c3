// The owner's backup: its page, and the download.
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Forum } from "../../actions/forum.js";
import { errorMessage, isDiskFull } from "../../platform/errors.js";
import { lastBackupAt, recordBackup } from "../../store/last-backup.js";
import { HungUp } from "../cache/render-queue.js";
import { HttpError, SECURITY_HEADERS } from "../http/responses.js";
import { deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";

/** On a second tap a browser drops its first request, but that news may arrive a moment later. */
const SECOND_TAP_MS = 1000;

const HEADERS = {
  ...SECURITY_HEADERS,
  "content-type": "application/zip",
  "cache-control": "no-store",
  // nginx would otherwise take the archive onto its own disk, and the download would count as finished.
  "x-accel-buffering": "no",
};

/** Each forum's download under way. It resolves when that has ended, in whatever way. */
const downloads = new WeakMap<Forum, Promise<unknown>>();

function sendPage(desk: Desk, reply: FastifyReply, status = 200, problem?: string): FastifyReply {
  const scriptLink = desk.originOf(reply.request) + deskLink(desk, "backup.zip");
  const variables = { here: "backup", last: lastBackupAt(desk.forum), scriptLink, problem };
  return sendDeskPage(desk, reply, "backup", variables, {}, status);
}

export const showBackup: DeskHandler = (desk, _, reply) => sendPage(desk, reply);

export const sendBackup: DeskHandler = async (desk, request, reply) => {
  const { forum } = desk;
  const { t } = desk.site();
  if (request.method === "HEAD") return reply.headers(HEADERS).send();
  const [{ datedName }, { streamBackup }] = await Promise.all([
    import("../../transfer/backup.js"),
    import("../../transfer/backup-stream.js"),
  ]);
  if (downloads.has(forum)) await Promise.race([downloads.get(forum), setTimeout(SECOND_TAP_MS)]);
  if (downloads.has(forum)) return sendPage(desk, reply.header("retry-after", 60), 503, t("backup.busy"));
  if (request.socket.destroyed) throw new HungUp();

  const closed = new AbortController();
  const ending = once(reply.raw, "close").catch(() => {});
  downloads.set(
    forum,
    ending.then(() => {
      closed.abort();
      downloads.delete(forum);
    }),
  );
  const time = forum.now();
  try {
    const { stream, size } = await streamBackup(forum, closed.signal);
    whenReceived(reply, forum.config.response_seconds, () => noteDownload(desk, time));
    // By the length, every client can tell a download that was cut off.
    const file = {
      "content-length": size,
      "content-disposition": `attachment; filename="${datedName("engawa-", time)}"`,
    };
    return reply.headers({ ...HEADERS, ...file }).send(stream);
  } catch (error) {
    if (closed.signal.aborted) throw new HungUp();
    const cause = errorMessage(error);
    forum.log.error("A backup could not be made", { cause });
    if (isDiskFull(error)) return sendPage(desk, reply, 507, t("backup.no_room"));
    return sendPage(desk, reply, 500, t("backup.failed", { cause }));
  }
};

/**
 * A response counts as sent while megabytes of it lie in TCP buffers. So this ends the connection, and waits for the
 * client's end of it: one that leaves without reading all resets it instead.
 */
function whenReceived(reply: FastifyReply, seconds: number, received: () => unknown): void {
  const { socket } = reply.header("connection", "close").request;
  // Node calls this once the response is written.
  socket.destroySoon = () => {
    socket.setTimeout(seconds * 1000, () => socket.destroy());
    socket.end().once("end", received);
  };
}

async function noteDownload({ forum, moderator }: Desk, time: number): Promise<void> {
  forum.log.info("A backup was downloaded", { moderator });
  await recordBackup(forum.store.layout, time).catch((error) =>
    forum.log.warn("The time of the backup could not be stored", { cause: errorMessage(error) }),
  );
}

/** Over plain HTTP a browser does not say where a GET came from, but no page can keep it from calling itself Mozilla. */
function mayBeCrossSite(desk: Desk, request: FastifyRequest): boolean {
  const source = desk.formSourceOf(request);
  return source === "unstated" ? /^Mozilla\//.test(request.headers["user-agent"] ?? "") : source !== "here";
}

/** The download by GET, for scripts, which have no CSRF token. */
export const sendBackupToScript: DeskHandler = (desk, request, reply) => {
  if (mayBeCrossSite(desk, request)) throw new HttpError(403, "error.from_elsewhere");
  return sendBackup(desk, request, reply);
};
