// Reads the posts in a thread's JSON, whose fields differ between TinyIB and vichan.
import { z } from "zod";
import { decodeAs, decodeFile } from "../../../model/decode.js";
import { parseJson } from "../../../model/json.js";
import { attempt, errorMessage, Failure } from "../../../platform/errors.js";

// PHP encodes a number as a string or as a number, depending on the database.
const text = z
  .union([z.string(), z.number(), z.boolean()])
  .nullish()
  .transform((value) => String(value ?? ""));
const flag = text.transform((value) => value === "1" || value === "true");
const number = text.pipe(z.string().regex(/^\d{1,15}$/));

export interface Post {
  number: string;
  time: string;
  name: string;
  tripcode: string;
  subject: string;
  html: string;
  files: string[];
  locked: boolean;
  pinned: boolean;
  bumps?: boolean;
  slug?: string;
  /** The program does not delete a thread's JSON with the thread. */
  outlivesDeletion?: boolean;
}

const tinyIbPost = z
  .object({
    id: number,
    timestamp: text,
    name: text,
    tripcode: text,
    subject: text,
    message: text,
    file: text,
    stickied: flag,
    locked: flag,
  })
  .transform(({ id, timestamp, name, tripcode, subject, message, file, stickied, locked }): Post => {
    // For an embedded video, `file` is its HTML.
    const isEmbedded = file.includes("<");
    const html = isEmbedded ? `${file}<br>${message}` : message;
    return {
      number: id,
      time: timestamp,
      name,
      tripcode: tripcode && `!${tripcode}`,
      subject,
      html,
      files: file && !isEmbedded ? [file] : [],
      locked,
      pinned: stickied,
      outlivesDeletion: true,
    };
  });

const vichanFile = { tim: text, ext: text };
const vichanPost = z
  .object({
    no: number,
    time: text,
    name: text,
    trip: text,
    email: text,
    sub: text,
    com: text,
    embed: text,
    sticky: flag,
    locked: flag,
    closed: flag,
    semantic_url: text,
    ...vichanFile,
    extra_files: z.array(z.object(vichanFile)).nullish(),
  })
  .transform(
    (post): Post => ({
      number: post.no,
      time: post.time,
      name: post.name,
      tripcode: post.trip,
      subject: post.sub,
      html: [post.embed, post.com].filter(Boolean).join("<br>"),
      // A file that a moderator deleted has no name.
      files: [post, ...(post.extra_files ?? [])].flatMap(({ tim, ext }) =>
        tim && ext.startsWith(".") ? tim + ext : [],
      ),
      locked: post.locked || post.closed,
      pinned: post.sticky,
      bumps: post.email.toLowerCase() !== "sage",
      slug: post.semantic_url,
    }),
  );

const tinyIbList = z.object({ threads: z.array(z.object({ id: number }).transform(({ id }) => id)) });
const vichanPage = z.object({ threads: z.array(z.object({ no: number }).transform(({ no }) => no)).nullish() });

/** The numbers in a board's threads.json. */
export function parseThreadList(json: string, name: string): Set<string> {
  const { value, problem } = parseJson(json, z.union([tinyIbList, z.array(vichanPage)]));
  if (!value) throw new Failure(`${name}, which says whether it was deleted, is damaged: ${problem}`);
  return new Set([value].flat().flatMap(({ threads }) => threads ?? []));
}

export function parseThreadPosts(bytes: Buffer, encoding: string | undefined): Post[] {
  const { value = encoding && decodeAs(encoding, bytes), error } = attempt(() => decodeFile(bytes));
  if (!value) throw new Failure(errorMessage(error));
  const schema = z.object({ posts: z.array(/"no"\s*:/.test(value) ? vichanPost : tinyIbPost) });
  const { value: thread, problem } = parseJson(value, schema);
  if (!thread) throw new Failure(problem);
  return thread.posts;
}
