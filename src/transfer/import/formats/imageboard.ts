// Reads a thread of TinyIB or vichan: BOARD/res/N.json, with its files in BOARD/src.
import { buffer } from "node:stream/consumers";
import { excerpt } from "../../../model/text.js";
import { wordsOfMarkup } from "../../../render/markup.js";
import {
  boardMessage,
  type Message,
  REFERENCE_MARK,
  type Reference,
  referenceMark,
  withoutEmailHost,
} from "../message.js";
import type { Reader, Source } from "../source.js";
import { htmlToMarkdown, htmlToText } from "./html.js";
import { type Post, parseThreadList, parseThreadPosts } from "./imageboard-posts.js";
import { escapeForMarkdown } from "./markdown.js";
import { passwordHoldReason, textOfFile } from "./site-files.js";

const MAX_EXCERPT_TITLE_LENGTH = 70;
const NO_LIST = "its board has no threads.json, so this thread may be one that was deleted";
/** Placeholder for the ">" of a quoted line during the conversion to Markdown, which would escape it. */
const QUOTE_MARK = "\ufdd2";

interface Seen {
  /** Tells apart threads on two boards that have the same number and time. */
  boardsOfThreads: Map<string, string>;
  /** The thread numbers in each threads.json, by that file's name. */
  threadLists: Map<string, Set<string>>;
}

/** A tripcode proves nothing here, and never becomes a signature. It is used only if the post has no name. */
function authorOf({ name, tripcode }: Post): string {
  const given = withoutEmailHost(htmlToText(name));
  return given && given !== "Anonymous" ? given : htmlToText(tripcode);
}

/** `aliasOf` returns the alias of a post on this board, or on the board that a link names. */
function convertPostHtml(
  html: string,
  aliasOf: (post: string, board?: string) => string,
): { content: string; references: Reference[] } {
  const references: Reference[] = [];
  function markReference(whole: string, board: string | undefined, post: string | undefined): string {
    if (!post) return whole;
    references.push({
      alias: aliasOf(post, board),
      text: escapeForMarkdown(board ? `>>>/${board}/${post}` : `>>${post}`),
      isNumber: true,
    });
    return referenceMark(references.length - 1);
  }
  const marked = html
    .replace(/<a [^<>]*>((?:&gt;){2,3}[^<]*)<\/a>/g, "$1")
    .replace(
      /<(?:pre|code)\b.*?(?:<\/(?:pre|code)>|$)|<[^<>]*>|(?<![\w)\]])&gt;&gt;(?:&gt;\/([^\s/<]{1,60})\/)?(\d{1,15})/gs,
      markReference,
    )
    // vichan puts the blank lines before a quote inside its span.
    .replace(/(<span class=["'](?:quote|unkfunc)["']>)((?:\s|<br ?\/?>)*)&gt; ?/g, `$2$1${QUOTE_MARK}`)
    .replace(/<span class="heading">([^<]*)<\/span>/g, "<strong>$1</strong>")
    .replace(/<pre class=['"]code lang-([\w+#-]+)['"]/g, '<pre data-caption="$1"');
  const content = htmlToMarkdown(marked)
    .replace(new RegExp(`^ *${QUOTE_MARK}`, "gm"), "> ")
    .replaceAll(QUOTE_MARK, ">");
  return { content, references };
}

/** The thread's subject, or else the start of its text. */
function titleOf({ subject, number }: Post, content: string): string {
  const words = wordsOfMarkup(content.replace(REFERENCE_MARK, "…"), "markdown");
  return htmlToText(subject) || excerpt(words, MAX_EXCERPT_TITLE_LENGTH) || `No. ${number}`;
}

/** TinyIB leaves a deleted thread's JSON behind, and only takes it off the list. Undefined if there is no list. */
async function isListed({ file }: Source, { threadLists }: Seen, number: string): Promise<boolean | undefined> {
  const list = file.relativeFile("../threads.json");
  if (list && !threadLists.has(list.name))
    threadLists.set(list.name, parseThreadList(await textOfFile(list), list.name));
  return list && threadLists.get(list.name)?.has(number);
}

export function createImageboardReader(): Reader {
  const seen: Seen = { boardsOfThreads: new Map(), threadLists: new Map() };
  return { read: (source) => readThread(source, seen) };
}

async function* readThread(source: Source, seen: Seen): AsyncGenerator<Message> {
  const { file, chunks, encoding } = source;
  const { boardsOfThreads } = seen;
  const posts = parseThreadPosts(await buffer(chunks), encoding);
  const [first] = posts;
  if (!first) return;
  const listed = await isListed(source, seen, first.number);
  const isInBoard = file.segments.at(-2) === "res";
  const [site, folder] = [file.segments.slice(0, -3).join("/"), (isInBoard && file.segments.at(-3)) || ""];
  const aliasOf = (post: string, board = folder): string => `${site}/${board}/${post}`;
  // The id is number and time: numbers repeat between boards, a folder may be renamed before the next import, and
  // moderators add to a post's text.
  const start = `imageboard ${first.number} ${first.time}`;
  if (!boardsOfThreads.has(start)) boardsOfThreads.set(start, folder);
  const thread = boardsOfThreads.get(start) === folder ? start : `${start} ${folder}`;
  const ids = new Map(posts.map(({ number }) => [aliasOf(number), `${thread} ${number}`]));
  const board = folder ? `imageboard ${folder}` : undefined;
  const isImplied = file.depth < 2;
  const prefix = `/${encodeURIComponent(folder)}`;
  const holdReason = await passwordHoldReason(file, isInBoard ? 2 : 0);
  if (board)
    yield boardMessage(board, folder, { isImplied, holdReason, oldPaths: [`${prefix}/`, `${prefix}/index.html`] });

  for (const post of posts) {
    const { content, references } = convertPostHtml(post.html, aliasOf);
    const message = {
      id: `${thread} ${post.number}`,
      alias: aliasOf(post.number),
      author: authorOf(post),
      timestamp: /^\d{1,10}$/.test(post.time) ? Number(post.time) : undefined,
      content,
      markup: "markdown",
      references,
      pictures: post.files.map((name) =>
        /^\w[\w.-]*$/.test(name) ? (file.relativeFile(`../src/${name}`) ?? file.relativeFile(name)) : undefined,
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
        containerId: `${thread} ${first.number}`,
        title: htmlToText(post.subject),
        bumps: post.bumps,
      };
      continue;
    }
    // TinyIB is often installed at the root of its site.
    const names = [post.number, ...(post.slug ? [`${post.number}-${encodeURIComponent(post.slug)}`] : [])];
    const oldPaths = names.flatMap((name) =>
      [...(folder ? [prefix] : []), ...(isImplied ? [""] : [])].map((start) => `${start}/res/${name}.html`),
    );
    yield {
      ...message,
      kind: "topic",
      parents: [],
      containerId: board,
      title: titleOf(post, content),
      locked: post.locked,
      pinned: post.pinned,
      oldPaths,
      holdReason,
      skipReason: listed === false ? "its thread was deleted" : undefined,
      guesses: listed === undefined && post.outlivesDeletion ? [NO_LIST] : [],
    };
  }
}
