// Reads a thread of TinyIB or vichan: BOARD/res/N.json, with its files in BOARD/src.
import { hash } from "node:crypto";
import { z } from "zod";
import { decodeAs, decodeFile } from "../../../model/decode.js";
import { parseJson } from "../../../model/json.js";
import { excerpt } from "../../../model/text.js";
import { attempt, errorMessage, Failure } from "../../../platform/errors.js";
import { wordsOfMarkup } from "../../../render/markup.js";
import type { SourceFile } from "../files.js";
import {
  boardMessage,
  type Message,
  REFERENCE_MARK,
  type Reference,
  referenceMark,
  withoutAddress,
} from "../message.js";
import { escapeText, htmlToMarkdown, htmlToText } from "./html.js";

const TITLE_FROM_TEXT = 70;
/** Stands for the ">" of a quoted line while HTML becomes Markdown, which would escape it. */
const QUOTE_MARK = "\ufdd2";

// PHP gives a number as a string or as a number, depending on the database.
const text = z
  .union([z.string(), z.number(), z.boolean()])
  .nullish()
  .transform((value) => String(value ?? ""));
const flag = text.transform((value) => value === "1" || value === "true");
const number = text.pipe(z.string().regex(/^\d{1,15}$/));

interface Post {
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

function postsIn(bytes: Buffer, encoding: string | undefined): Post[] {
  const { value = encoding && decodeAs(encoding, bytes), error } = attempt(() => decodeFile(bytes));
  if (!value) throw new Failure(errorMessage(error));
  const schema = z.object({ posts: z.array(/"no"\s*:/.test(value) ? vichanPost : tinyIbPost) });
  const { value: thread, problem } = parseJson(value, schema);
  if (!thread) throw new Failure(problem);
  return thread.posts;
}

/** A tripcode proves nothing here, and never becomes a signature. It stands in only for a missing name. */
function authorOf({ name, tripcode }: Post): string {
  const given = withoutAddress(htmlToText(name));
  return given && given !== "Anonymous" ? given : htmlToText(tripcode);
}

/** `aliasOf` names a post of this board, or of the one that a link names. */
function textOf(
  html: string,
  aliasOf: (post: string, board?: string) => string,
): { content: string; references: Reference[] } {
  const references: Reference[] = [];
  function mark(whole: string, board: string | undefined, post: string | undefined): string {
    if (!post) return whole;
    references.push({
      alias: aliasOf(post, board),
      text: escapeText(board ? `>>>/${board}/${post}` : `>>${post}`),
      isNumber: true,
    });
    return referenceMark(references.length - 1);
  }
  const marked = html
    .replace(/<a [^<>]*>((?:&gt;){2,3}[^<]*)<\/a>/g, "$1")
    .replace(
      /<(?:pre|code)\b.*?(?:<\/(?:pre|code)>|$)|<[^<>]*>|(?<![\w)\]])&gt;&gt;(?:&gt;\/([^\s/<]{1,60})\/)?(\d{1,15})/gs,
      mark,
    )
    .replace(/(<span class="(?:quote|unkfunc)">\s*)&gt; ?/g, `$1${QUOTE_MARK}`)
    .replace(/<span class="heading">([^<]*)<\/span>/g, "<strong>$1</strong>")
    .replace(/<pre class=['"]code lang-([\w+#-]+)['"]/g, '<pre data-caption="$1"');
  const content = htmlToMarkdown(marked)
    .replace(new RegExp(`^ *${QUOTE_MARK}`, "gm"), "> ")
    .replaceAll(QUOTE_MARK, ">");
  return { content, references };
}

/** The start of its text, where a thread has no subject. */
function titleOf({ subject, number }: Post, content: string): string {
  const words = wordsOfMarkup(content.replace(REFERENCE_MARK, "…"), "markdown");
  return htmlToText(subject) || excerpt(words, TITLE_FROM_TEXT) || `No. ${number}`;
}

export function* readImageboardThread(
  file: SourceFile,
  bytes: Buffer,
  encoding: string | undefined,
): Generator<Message> {
  const posts = postsIn(bytes, encoding);
  const [first] = posts;
  if (!first) return;
  const isInBoard = file.steps.at(-2) === "res";
  const [site, folder] = [file.steps.slice(0, -3).join("/"), (isInBoard && file.steps.at(-3)) || ""];
  const aliasOf = (post: string, board = folder): string => `${site}/${board}/${post}`;
  // Numbers repeat from board to board, and a folder may have another name next time.
  const thread = `imageboard ${hash("sha1", [first.number, first.time, first.subject, first.html].join("\n"))}`;
  const ids = new Map(posts.map(({ number }) => [aliasOf(number), `${thread} ${number}`]));
  const board = folder ? `imageboard ${folder}` : undefined;
  const isImplied = file.depth < 2;
  const prefix = `/${encodeURIComponent(folder)}`;
  if (board) yield boardMessage(board, folder, { isImplied, oldPaths: [`${prefix}/`, `${prefix}/index.html`] });

  for (const post of posts) {
    const { content, references } = textOf(post.html, aliasOf);
    const message = {
      id: `${thread} ${post.number}`,
      alias: aliasOf(post.number),
      author: authorOf(post),
      timestamp: /^\d{1,10}$/.test(post.time) ? Number(post.time) : undefined,
      content,
      markup: "markdown",
      references,
      pictures: post.files.map((name) =>
        /^\w[\w.-]*$/.test(name) ? (file.beside(`../src/${name}`) ?? file.beside(name)) : undefined,
      ),
    } as const;
    if (post !== first) {
      const parents = references
        .flatMap(({ alias }) => ids.get(alias) ?? [])
        .filter((id) => Number(id.split(" ").at(-1)) < Number(post.number));
      yield {
        ...message,
        kind: "comment",
        parents,
        within: `${thread} ${first.number}`,
        title: htmlToText(post.subject),
        bumps: post.bumps,
      };
      continue;
    }
    // TinyIB is often installed at the top of its site.
    const names = [post.number, ...(post.slug ? [`${post.number}-${encodeURIComponent(post.slug)}`] : [])];
    const oldPaths = names.flatMap((name) =>
      [...(folder ? [prefix] : []), ...(isImplied ? [""] : [])].map((start) => `${start}/res/${name}.html`),
    );
    yield {
      ...message,
      kind: "topic",
      parents: [],
      within: board,
      title: titleOf(post, content),
      locked: post.locked,
      pinned: post.pinned,
      oldPaths,
    };
  }
}
