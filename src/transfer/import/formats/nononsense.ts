// Reads a thread of NoNonsense Forum: an RSS file with the newest post first, in a folder for each sub-forum.
import { attempt } from "../../../platform/errors.js";
import type { SourceFile } from "../files.js";
import {
  boardMessage,
  oldUrlOf,
  parseUnixSeconds,
  type Reference,
  referenceMark,
  withoutEmailHost,
} from "../message.js";
import type { Reading, Source } from "../source.js";
import { htmlToMarkdown, htmlToText } from "./html.js";
import { escapeForMarkdown } from "./markdown.js";
import { passwordHoldReason, textOfFile } from "./site-files.js";
import { type Element, readElements, textOf } from "./xml.js";

const hasCategory = (element: Element | undefined, category: string): boolean =>
  element?.children.some(({ name, text }) => name === "category" && text.trim() === category) ?? false;

const anchorOf = (link: string): string => /#(\w+)$/.exec(link)?.[1] ?? "";

/** NoNonsense's HTML keeps the typed markup, such as the * of bold text, which Markdown would show as text. */
function withoutTypedMarkup(html: string): string {
  return html
    .replace(/<span class="q[lr]">[^<]*<\/span>/g, "")
    .replace(
      /<pre><span class="ct">[%$]([^<]*)<\/span>\n?/g,
      (_, caption: string) => `<pre data-caption="${caption.replaceAll('"', "&quot;")}">`,
    )
    .replace(/\n?<span class="cb">[%$]<\/span>/g, "")
    .replace(/(?<=<strong>)\*|\*(?=<\/strong>)|(?<=<em>)_|_(?=<\/em>)|(?<=<code>)`{1,20}|`{1,20}(?=<\/code>)/g, "")
    .replace(/<p class="hr">-+<\/p>/g, "<hr>")
    .replace(/<h2[^<>]*>(?:<a [^<>]*>)?:: ?/g, "<h2>");
}

const linesOf = async (file: SourceFile | undefined): Promise<string[]> =>
  (await textOfFile(file)).split(/[\r\n]+/).map((line) => line.trim());

/** Folders that NoNonsense does not list as sub-forums. */
const UNLISTED_FOLDER = /^\.|^(?:users|themes|lib|cgi-bin)$/;
const FIRST_PAGE = /(?:\+|&page=)1$/;

/** The folders between the forum's root and the thread. The root has start.php, or the outermost index.xml. */
function subForumOf(file: SourceFile, link: string): string[] {
  const folders = file.segments.slice(0, -1);
  const inLink = (attempt(() => decodeURIComponent(new URL(link).pathname)).value ?? "").split("/").slice(0, -1);
  const has = (up: number, name: string): boolean => file.relativeFile("../".repeat(up) + name) !== undefined;

  /** Whether the folder `up` levels above the thread's own is a sub-forum. */
  function isSubForum(up: number): boolean {
    if (up >= folders.length || has(up, "start.php")) return false;
    // A forum with no thread at its root has no index.xml there. Then the thread's old URL decides.
    const isInLink = up < file.depth && folders.at(-1 - up) === inLink.at(-1 - up);
    return isInLink || has(up + 1, "index.xml") || has(up + 1, "start.php");
  }
  let depth = 0;
  while (isSubForum(depth)) depth++;
  return folders.slice(folders.length - depth);
}

export async function* readNoNonsenseThread({ file, chunks, xmlEncoding }: Source): Reading {
  const items: Element[] = [];
  for await (const item of readElements(chunks, xmlEncoding, ["rss/channel/item"])) items.push(item);
  const [first, channel] = [items.reverse()[0], items[0]?.parent];
  const link = textOf(channel, "link");
  const isThread =
    first &&
    file.segments.at(-1) !== "index.xml" &&
    !link.endsWith("/") &&
    items.every((item) => anchorOf(textOf(item, "link")));
  if (!isThread) return "an RSS feed that is no thread";

  const idOf = (item: Element): string => `nononsense ${anchorOf(textOf(item, "link"))} ${textOf(item, "pubDate")}`;
  const ids = new Map(items.map((item) => [anchorOf(textOf(item, "link")), idOf(item)]));
  const folders = subForumOf(file, link);
  const subForum = folders.join(" / ");
  const lock = await linesOf(file.relativeFile("locked.txt"));
  const isUnlisted = lock.includes("private") || folders.some((name) => UNLISTED_FOLDER.test(name));
  const holdReason = isUnlisted
    ? "its sub-forum was private or unlisted"
    : await passwordHoldReason(file, folders.length);
  const board = subForum ? `nononsense board ${subForum}` : undefined;
  if (board)
    yield boardMessage(board, subForum, {
      holdReason,
      ...oldUrlOf(link.replace(/[^/]*$/, "").replace("thread.php?", "index.php?")),
    });

  // The opening post is on every page, but the first page is the topic itself and not its first reply.
  const pathsOf = (item: Element): string[] => oldUrlOf(textOf(item, "link")).oldPaths ?? [];
  const topicPaths = [
    ...pathsOf(first),
    ...items
      .slice(1, 2)
      .flatMap(pathsOf)
      .filter((path) => FIRST_PAGE.test(path)),
  ];
  const pages = new Set(topicPaths);
  for (const item of items) {
    // NoNonsense links "@name" to that person's latest post in the thread.
    const references: Reference[] = [];
    const html = withoutTypedMarkup(textOf(item, "description")).replace(
      /<a href="([^"]*)"[^<>]*>(@[^<]*)<\/a>/g,
      (_, url: string, name: string) => {
        references.push({
          alias: ids.get(anchorOf(url)) ?? "",
          text: escapeForMarkdown(htmlToText(name)),
          isNumber: false,
        });
        return referenceMark(references.length - 1);
      },
    );
    const [path = ""] = pathsOf(item);
    const startsPage = path !== "" && !pages.has(path);
    pages.add(path);
    const post = {
      id: idOf(item),
      alias: idOf(item),
      author: withoutEmailHost(textOf(item, "author")),
      timestamp: parseUnixSeconds(textOf(item, "pubDate")),
      content: htmlToMarkdown(html, link),
      markup: "markdown",
      references,
      site: oldUrlOf(link).site,
      oldPaths: startsPage ? [path] : undefined,
    } as const;
    if (item !== first) {
      const parents = references.slice(0, 1).map(({ alias }) => alias);
      yield {
        ...post,
        kind: "comment",
        parents,
        containerId: idOf(first),
        title: "",
        skipReason: hasCategory(item, "deleted") ? "deleted" : undefined,
      };
      continue;
    }
    yield {
      ...post,
      kind: "topic",
      parents: [],
      containerId: board,
      holdReason,
      oldPaths: topicPaths,
      title: textOf(channel, "title") || textOf(first, "title"),
      isTextDeleted: hasCategory(first, "deleted"),
      // In a sub-forum that is locked for "posts", only moderators and members could reply.
      locked: hasCategory(channel, "locked") || lock.includes("posts"),
      pinned: (await linesOf(file.relativeFile("sticky.txt"))).includes(file.segments.at(-1) ?? "/"),
    };
  }
  return undefined;
}
