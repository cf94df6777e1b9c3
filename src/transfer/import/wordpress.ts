// Reads the comments in a WordPress export (WXR).
import { htmlToMarkdown, htmlToText, linkToPage } from "./html.js";
import { type Message, secondsOf, withoutAddress } from "./message.js";
import { type Element, readElements, textOf } from "./xml.js";

const SKIPS = new Map([
  ["spam", "spam"],
  ["trash", "deleted"],
  ["post-trashed", "deleted"],
  ["pingback", "a pingback or trackback"],
  ["trackback", "a pingback or trackback"],
]);

/** Prefers the time in UTC. The other is in the blog's zone, which the export does not name. */
function timeOf(element: Element, name: string): number | undefined {
  const [utc, local] = [`${name}_gmt`, name].map((field) => secondsOf(`${textOf(element, field).replace(" ", "T")}Z`));
  return utc ?? local;
}

export async function* readWordpress(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Message> {
  for await (const item of readElements(chunks, encoding, ["rss/channel/item"])) {
    const link = textOf(item, "link");
    // Numbers repeat from blog to blog, so a page is known by its lasting address.
    const page = `wordpress ${textOf(item, "guid") || link} ${textOf(item, "wp:post_id")}`;
    const status = textOf(item, "wp:status") || "publish";
    yield {
      id: page,
      kind: "page",
      parents: [],
      title: htmlToText(textOf(item, "title")) || link,
      author: withoutAddress(textOf(item, "dc:creator")),
      timestamp: timeOf(item, "wp:post_date") ?? secondsOf(textOf(item, "pubDate")),
      content: linkToPage(link),
      markup: "markdown",
      // What was not public there does not become public here by itself.
      held: !["publish", "inherit"].includes(status) || textOf(item, "wp:post_password") !== "",
      skip: status === "trash" ? "its page was deleted" : undefined,
    };
    for (const comment of item.children.filter(({ name }) => name === "wp:comment")) {
      const approved = textOf(comment, "wp:comment_approved");
      yield {
        id: `${page} comment ${textOf(comment, "wp:comment_id")}`,
        kind: "comment",
        parents: [`${page} comment ${textOf(comment, "wp:comment_parent")}`, page],
        title: "",
        author: withoutAddress(htmlToText(textOf(comment, "wp:comment_author"))),
        timestamp: timeOf(comment, "wp:comment_date"),
        content: htmlToMarkdown(textOf(comment, "wp:comment_content"), link),
        markup: "markdown",
        held: approved !== "1",
        skip: SKIPS.get(approved) ?? SKIPS.get(textOf(comment, "wp:comment_type")),
      };
    }
  }
}
