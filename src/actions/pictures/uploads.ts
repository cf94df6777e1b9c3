// Holds uploaded files from their arrival until they are posted. A browser cannot refill a file input, so they are
// also kept for a while after a preview or a refusal.
import { createHash, randomBytes } from "node:crypto";
import type { Config } from "../../config/settings.js";
import { MB } from "../../model/pictures.js";
import type { EncodedFile } from "../../pictures/encode.js";
import { createEncryptedTempFile, type EncryptedTempFile } from "../../pictures/encrypted-temp-file.js";
import { HEAD_BYTES, type PictureRefusal, refusalOfFormat } from "../../pictures/formats.js";
import { attempt, errorMessage } from "../../platform/errors.js";
import type { Forum } from "../forum.js";

const UPLOAD_TTL_MS = 30 * 60_000;
const MIN_TOTAL_MB = 512;

export interface Upload {
  /** A secret, a dot, and a hash of the file. Whoever has it can post the picture. */
  token: string;
  file: EncryptedTempFile;
  thumbnail?: EncodedFile;
}

interface Entry extends Upload {
  network: string;
  /** Rounded up, which also bounds the number of open files. */
  megabytes: number;
  /** How many requests are using it. */
  users: number;
  usedAt: number;
}

export type UploadRefusal = PictureRefusal | "size" | "busy";

/** Uploads are reference-counted: `receive` and `find` each add a reference, and `release` drops one. */
export interface Uploads {
  /** Reads the chunks to their end, even those of a file that it refuses. Undefined if there were no bytes. */
  receive(chunks: AsyncIterable<Buffer>, network: string): Promise<Upload | UploadRefusal | undefined>;
  find(token: string): Upload | undefined;
  release(upload: Upload, fate: "keep" | "discard"): void;
  forgetExpired(): void;
  close(): void;
}

/** The file's hash. It is known even after the upload has gone, so a form that is sent twice is still recognised. */
export const digestOf = (token: string): string => token.slice(token.indexOf(".") + 1);

/** For all visitors together. It has room for four of the largest posts. */
const totalMegabytes = ({ max_pictures, max_picture_mb }: Config): number =>
  Math.max(MIN_TOTAL_MB, 4 * max_pictures * max_picture_mb);

export function createUploads({ config, store, log, now }: Forum): Uploads {
  const total = totalMegabytes(config);
  /** The oldest come first. */
  const entries = new Set<Entry>();
  const entryOf = (token: string): Entry | undefined => [...entries].find((entry) => entry.token === token);

  function discard(entry: Entry): void {
    entries.delete(entry);
    entry.file.close();
  }

  /** Evicts from the network that uses most space: first its idle uploads, oldest first, then those in use. */
  function evictUntilWithinTotal(): void {
    for (;;) {
      const sizes = new Map<string, number>();
      for (const { network, megabytes } of entries) sizes.set(network, (sizes.get(network) ?? 0) + megabytes);
      if ([...sizes.values()].reduce((sum, size) => sum + size, 0) <= total) return;
      const largest = Math.max(...sizes.values());
      const candidates = [...entries].filter(({ network }) => sizes.get(network) === largest);
      const oldest = candidates.find(({ users }) => users === 0) ?? candidates[0];
      if (oldest) discard(oldest);
    }
  }

  async function receive(chunks: AsyncIterable<Buffer>, network: string): Promise<Upload | UploadRefusal | undefined> {
    const digest = createHash("sha256");
    let [head, length] = [Buffer.alloc(0), 0];
    let entry: Entry | undefined;

    function appendChunk(chunk: Buffer): UploadRefusal | undefined {
      length += chunk.length;
      if (head.length < HEAD_BYTES) head = Buffer.concat([head, chunk.subarray(0, HEAD_BYTES)]);
      if (length > config.max_picture_mb * MB) return "size";
      if (!entry) {
        if (store.isReadOnly()) return "busy";
        entry = {
          token: "",
          file: createEncryptedTempFile(store.disk.openUnlinkedFile()),
          network,
          megabytes: 0,
          users: 1,
          usedAt: now(),
        };
        entries.add(entry);
      }
      if (length > entry.megabytes * MB) {
        entry.megabytes = Math.ceil(length / MB);
        evictUntilWithinTotal();
      }
      if (!entry.file.isOpen()) return "busy";
      entry.file.append(chunk);
      digest.update(chunk);
      return undefined;
    }

    try {
      let refusal: UploadRefusal | undefined;
      for await (const chunk of chunks) {
        if (refusal) continue;
        refusal = refuseOnError(() => appendChunk(chunk));
        if (refusal && entry) discard(entry);
      }
      if (length === 0) return undefined;
      refusal = refusalOfFormat(head) ?? refusal;
      if (refusal || !entry) return refusal;
      entry.token = `${randomBytes(18).toString("base64url")}.${digest.digest("base64url").slice(0, 22)}`;
      return entry;
    } finally {
      if (entry && !entry.token) discard(entry);
    }
  }

  /** Turns an error into a refusal: on a full disk, the form must still be shown again with its text. */
  function refuseOnError(work: () => UploadRefusal | undefined): UploadRefusal | undefined {
    const { value, error } = attempt(work);
    if (error) log.error("An upload could not be kept", { cause: errorMessage(error) });
    return error ? "busy" : value;
  }

  const isExpired = ({ users, usedAt }: Entry): boolean => users === 0 && Math.abs(now() - usedAt) > UPLOAD_TTL_MS;

  return {
    receive,
    find(token): Upload | undefined {
      const entry = token ? entryOf(token) : undefined;
      if (!entry || isExpired(entry)) return undefined;
      entry.users++;
      return entry;
    },
    release({ token }, fate): void {
      const entry = entryOf(token);
      if (!entry) return;
      entry.users--;
      entry.usedAt = now();
      if (fate === "discard" && entry.users === 0) discard(entry);
    },
    forgetExpired: () => [...entries].filter(isExpired).forEach(discard),
    close: () => [...entries].forEach(discard),
  };
}
