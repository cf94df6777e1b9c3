// Unpacks a tar archive, gzipped or not, into one temporary file, where its entries can be read in any order.
import fs from "node:fs";
import path from "node:path";
import { Parser } from "tar/parse";
import { errorMessage, Failure } from "../../platform/errors.js";

export interface Extent {
  start: number;
  size: number;
}

/** Returns where each regular file lies in `fd`, by its name. The parser refuses a gzip bomb. */
export async function unpackTar(chunks: AsyncIterable<Buffer>, fd: number): Promise<Map<string, Extent>> {
  const extents = new Map<string, Extent>();
  let [end, problem]: [number, unknown] = [0, undefined];
  const parser = new Parser({
    strict: true,
    onReadEntry(entry): void {
      const name = path.posix.normalize(entry.path);
      const linked = entry.type === "Link" && extents.get(path.posix.normalize(entry.linkpath ?? ""));
      if (linked) extents.set(name, linked);
      else if (/File$/.test(entry.type)) extents.set(name, { start: end, size: entry.size });
      entry.on("data", (chunk) => {
        fs.writeFileSync(fd, chunk);
        end += chunk.length;
      });
    },
  });
  parser.on("error", (error) => {
    problem ??= error;
  });
  // The parser does not mind an archive that is cut short between two files.
  let isWhole = false;
  parser.on("eof", () => {
    isWhole = true;
  });
  // The parser works synchronously while its entries are flowing.
  for await (const chunk of chunks) if (!problem) parser.write(chunk);
  if (!problem) parser.end();
  if (!isWhole) problem ??= "its end is missing";
  if (problem) throw new Failure(`its tar archive is truncated or damaged (${errorMessage(problem)})`);
  return extents;
}
