// Listens on a Unix socket. An existing file is replaced only if it is a stale socket, as a killed server leaves.
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import type { FastifyInstance } from "fastify";
import { errorCode, errorMessage, Failure, ignoreMissing } from "../../platform/errors.js";

/** The size of `sun_path`. Node would silently truncate a longer path, and listen somewhere else. */
const MAX_PATH_BYTES = process.platform === "linux" ? 107 : 103;

/**
 * Like a port on loopback, the socket is open to every local user who can reach its folder. Closing the app removes it.
 */
export async function listenOnSocket(app: FastifyInstance, file: string): Promise<void> {
  const refusal = (why: string): Failure => new Failure(`Cannot listen on socket ${file}: ${why}.`);
  const bytes = Buffer.byteLength(file);
  if (bytes > MAX_PATH_BYTES)
    throw refusal(`its path has ${bytes} bytes, and the system allows ${MAX_PATH_BYTES}. Choose a shorter one`);
  try {
    if (!ignoreMissing(() => fs.statSync(path.dirname(file)))?.isDirectory())
      throw refusal("its folder does not exist. Make it, or set socket to another path");
    const existing = ignoreMissing(() => fs.lstatSync(file));
    if (existing && !existing.isSocket()) throw refusal("something that is not a socket has that name");
    if (existing && (await isListening(file))) throw refusal("another program is listening on it");
    if (existing) fs.rmSync(file, { force: true });
    await app.listen({ path: file, readableAll: true, writableAll: true });
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw refusal(`${errorCode(error) || errorMessage(error)}. Check that this user may write to its folder`);
  }
}

/** Only a refused connection, or a missing file, proves that nobody is listening. */
async function isListening(file: string): Promise<boolean> {
  const probe = net.connect({ path: file });
  try {
    await once(probe, "connect");
    return true;
  } catch (error) {
    if (errorCode(error) === "EAGAIN") return true;
    if (["ECONNREFUSED", "ENOENT"].includes(errorCode(error))) return false;
    throw error;
  } finally {
    probe.destroy();
  }
}
