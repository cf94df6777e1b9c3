// Turns the bytes of a file or form into text, however an editor or browser encoded them.
import { isUtf8 } from "node:buffer";
import { Failure } from "../platform/errors.js";

/** Recognises UTF-16 by its byte-order mark, or else by the zero byte beside a first ASCII character. */
export function detectUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return undefined;
}

/** Undefined where the encoding is unknown or the bytes are not valid in it. */
export function decodeAs(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    // Streaming avoids a shortcut in Node 20 that reads Windows-1252 as Latin-1.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** For text of no declared encoding: UTF-8 if it is valid as that, else the Western code page. */
export function decodeByGuess(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : (decodeAs("windows-1252", bytes) ?? bytes.toString("latin1"));
}

/** The same, for a string that holds one byte in each character. */
export const decodeByteString = (bytes: string): string => decodeByGuess(Buffer.from(bytes, "latin1"));

/** A text file in UTF-8 or UTF-16, with or without a byte-order mark. A code page is refused, not guessed. */
export function decodeFile(bytes: Buffer): string {
  const utf16 = detectUtf16(bytes);
  if (!utf16 && isUtf8(bytes)) return bytes.toString().replace(/^\ufeff+/, "");
  const text = utf16 && decodeAs(utf16, bytes);
  if (text !== undefined) return text;
  const line = bytes.toString().split("\ufffd", 1).join("").split("\n").length;
  throw new Failure(`line ${line} is not UTF-8 or UTF-16 text; save the file as UTF-8`);
}
