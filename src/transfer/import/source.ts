// What a format's reader is given, and what it yields.
import type { SourceFile } from "./files.js";
import type { Message } from "./message.js";

export interface ReadOptions {
  /** For text that is not UTF-8 and declares nothing. */
  encoding?: string;
  /** See `readImageboardThread`. */
  boardsOfThreads: Map<string, string>;
  /** The thread numbers in each imageboard's threads.json, by that file's name. */
  threadLists: Map<string, Set<string>>;
}

export interface Source extends ReadOptions {
  file: SourceFile;
  /** Its content, gunzipped. UTF-16 has been turned into UTF-8. */
  chunks: AsyncIterable<Buffer>;
  xmlEncoding: string;
}

/** Yields a file's messages. Returns a description of the file if it turns out to be something else. */
export type Reading = AsyncGenerator<Message, string | undefined>;
