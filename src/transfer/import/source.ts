// What an import format is: how it is recognised, what its reader is given, and what that yields.
import type { SourceFile } from "./files.js";
import type { Message } from "./message.js";
import type { Scratch } from "./scratch.js";

export interface Format {
  names: string[];
  /** Goes by the first 16 kB of a file, gunzipped. The first format that matches is taken. */
  matches(head: string): boolean;
  /** The folders of its attachments, relative to its file. Files there are never imported by themselves. */
  uploads?: string[];
  /** Whether the import writes its boards to config.toml. Otherwise the report gives the line to add. */
  savesBoards?: boolean;
  /** Called once in an import, at the format's first file. */
  load(context: ReadContext): Promise<Reader>;
  /**
   * For a format whose URLs have many spellings: what a URL may stand for, best first, as in ["t/12/4", "t/12"]. The
   * path begins at the old forum's root. A message is known by the first key of each of its `oldPaths`. Keys are stored
   * in the folder, so they must never change.
   */
  urlKeys?(path: string, query: URLSearchParams): string[];
}

/** The key in `urlKeys` for the old forum's front page and other lists of all its topics. */
export const FRONT_PAGE = "front";

/** Lasts for one import. */
export interface ReadContext {
  /** For text that is not UTF-8 and declares nothing. */
  encoding?: string;
  /** The old site's URL from --site, without a final slash. */
  site?: string;
  scratch: Scratch;
  /** Counts what the reader yields no message for. The report prints "Skipped COUNT: REASON." */
  skip(reason: string, count?: number): void;
  /** Adds a sentence to the report. */
  warn(sentence: string): void;
}

/** A `Failure` from either method ends the import before anything is written. */
export interface Reader {
  read(source: Source): Reading;
  /** Yields the messages that need several files, once all have been read. */
  finish?(): AsyncIterable<Message> | Iterable<Message>;
}

export interface Source {
  file: SourceFile;
  /** Its content, gunzipped. UTF-16 has been turned into UTF-8. */
  chunks: AsyncIterable<Buffer>;
  encoding?: string;
  xmlEncoding: string;
}

/** What `read` returns for a file whose messages come from `finish`. */
export const KEPT_FOR_FINISH = Symbol("kept for finish");

/** Yields a file's messages. Returns a description of the file if it turns out to be something else. */
export type Reading = AsyncGenerator<Message, string | typeof KEPT_FOR_FINISH | undefined>;
