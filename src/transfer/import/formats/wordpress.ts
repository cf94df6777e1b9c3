// Reads a WordPress export (WXR): its comments, and the forums of bbPress.

import { type Message, parseUnixSeconds, withoutEmailHost } from "../message.js";
import { BBPRESS_TYPES, readBbpressItem } from "./bbpress.js";
import { htmlToMarkdown, htmlToText, linkToPage } from "./html.js";
import { timeOf } from "./wordpress-items.js";
import { readElements, textOf } from "./xml.js";

const SKIP_REASONS = new Map([
  ["spam", "spam"],
  ["trash", "deleted"],
  ["post-trashed", "deleted"],
  ["pingback", "a pingback or trackback"],
  ["trackback", "a pingback or trackback"],
]);

export async function* readWordpress(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Message> {
  const displayNames = new Map<string, string>();
  for await (const item of readElements(chunks, encoding, ["rss/channel/item", "rss/channel/wp:author"])) {
    if (item.name === "wp:author") {
      displayNames.set(textOf(item, "wp:author_login"), textOf(item, "wp:author_display_name"));
      continue;
    }
    const type = textOf(item, "wp:post_type");
    if (BBPRESS_TYPES.includes(type)) {
      yield readBbpressItem(item, displayNames);
      continue;
    }
    const link = textOf(item, "link");
    // Post ids repeat between blogs, so a page's id includes its permanent URL.
    const page = `wordpress ${textOf(item, "guid") || link} ${textOf(item, "wp:post_id")}`;
    const status = textOf(item, "wp:status") || "publish";
    yield {
      id: page,
      kind: "page",
      pageNoun: `items of the type "${type.slice(0, 40) || "post"}"`,
      parents: [],
      title: htmlToText(textOf(item, "title")) || link,
      author: withoutEmailHost(textOf(item, "dc:creator")),
      timestamp: timeOf(item, "wp:post_date") ?? parseUnixSeconds(textOf(item, "pubDate")),
      content: linkToPage(link),
      markup: "markdown",
      // What was not public on the old site is held for a moderator.
      held: !["publish", "inherit"].includes(status) || textOf(item, "wp:post_password") !== "",
      skipReason: status === "trash" ? "its page was deleted" : undefined,
    };
    for (const comment of item.children.filter(({ name }) => name === "wp:comment")) {
      const approved = textOf(comment, "wp:comment_approved");
      yield {
        id: `${page} comment ${textOf(comment, "wp:comment_id")}`,
        kind: "comment",
        parents: [`${page} comment ${textOf(comment, "wp:comment_parent")}`],
        containerId: page,
        title: "",
        author: withoutEmailHost(htmlToText(textOf(comment, "wp:comment_author"))),
        timestamp: timeOf(comment, "wp:comment_date"),
        content: htmlToMarkdown(textOf(comment, "wp:comment_content"), link),
        markup: "markdown",
        held: approved !== "1",
        skipReason: SKIP_REASONS.get(approved) ?? SKIP_REASONS.get(textOf(comment, "wp:comment_type")),
      };
    }
  }
}
