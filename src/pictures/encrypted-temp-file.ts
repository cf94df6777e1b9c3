// Holds an upload until it is decoded, in an unlinked temporary file. It is encrypted with a key that exists only in
// memory, so the original, with its GPS position, cannot be recovered from the disk's free blocks either.
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import fs from "node:fs";

const CIPHER = "aes-256-ctr";
const CHUNK_BYTES = 2 ** 18;

export interface EncryptedTempFile {
  append(bytes: Buffer): void;
  /** Ends early if the file is closed meanwhile. */
  read(): Iterable<Buffer>;
  isOpen(): boolean;
  close(): void;
}

/** Takes ownership of the descriptor of an empty file. */
export function createEncryptedTempFile(fd: number): EncryptedTempFile {
  const [key, counter] = [randomBytes(32), randomBytes(16)];
  const cipher = createCipheriv(CIPHER, key, counter);
  let isOpen = true;
  return {
    append: (bytes) => fs.writeFileSync(fd, cipher.update(bytes)),
    *read(): Generator<Buffer> {
      const decipher = createDecipheriv(CIPHER, key, counter);
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      for (let position = 0; isOpen; ) {
        const length = fs.readSync(fd, chunk, 0, CHUNK_BYTES, position);
        if (length === 0) return;
        position += length;
        yield decipher.update(chunk.subarray(0, length));
      }
    },
    isOpen: () => isOpen,
    close(): void {
      if (isOpen) fs.closeSync(fd);
      isOpen = false;
    },
  };
}
