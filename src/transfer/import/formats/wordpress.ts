// Reads a WordPress export (WXR): its comments, and the forums of bbPress.

import { type Message, withoutEmailHost } from "../message.js";
import type { Source } from "../source.js";
import { BBPRESS_TYPES, readBbpressItem } from "./bbpress.js";
import { htmlToMarkdown, htmlToText, linkToPage } from "./html.js";
import { urlFieldsOfPage } from "./page-urls.js";
import { bylineOf, holdReasonOf, shortPathOf, statusOf, timeOf } from "./wordpress-items.js";
import { type Element, readElements, textOf } from "./xml.js";

// Plugins keep orders, tickets and notes as posts and comments of their own types. The export does not say which types
// are public, so only these are taken to be. Products and reviews are WooCommerce's.
const PUBLIC_POST_TYPES = ["post", "page", "attachment", "product"];
const PUBLIC_COMMENT_TYPES = ["", "comment", "review"];

const SKIP_REASONS = new Map([
  ["spam", "spam"],
  ["trash", "deleted"],
  ["post-trashed", "deleted"],
  ["pingback", "a pingback or trackback"],
  ["trackback", "a pingback or trackback"],
]);

export async function* readWordpress({ chunks, xmlEncoding }: Source): AsyncGenerator<Message> {
  const displayNames = new Map<string, string>();
  const publicItems = new Set<string>();
  const attachments: [page: Message, parent: string][] = [];
  for await (const item of readElements(chunks, xmlEncoding, ["rss/channel/item", "rss/channel/wp:author"])) {
    if (item.name === "wp:author") {
      displayNames.set(textOf(item, "wp:author_login"), textOf(item, "wp:author_display_name"));
      continue;
    }
    const type = textOf(item, "wp:post_type") || "post";
    if (BBPRESS_TYPES.includes(type)) {
      yield readBbpressItem(item, displayNames);
      continue;
    }
    const [link, number, parent] = [textOf(item, "link"), textOf(item, "wp:post_id"), textOf(item, "wp:post_parent")];
    const noun = `the type "${type.slice(0, 40)}"`;
    const page: Message = {
      ...bylineOf(item, displayNames),
      // Post ids repeat between blogs, so a page's id includes its permanent URL.
      id: `wordpress ${textOf(item, "guid") || link} ${number}`,
      kind: "page",
      pageNoun: `items of ${noun}`,
      parents: [],
      title: htmlToText(textOf(item, "title")) || link,
      ...urlFieldsOfPage(link, shortPathOf(item)),
      content: linkToPage(link),
      markup: "markdown",
      holdReason:
        holdReasonOf(item, ["publish", "inherit"]) ??
        (PUBLIC_POST_TYPES.includes(type) ? undefined : `${noun} is not known to be public`),
      skipReason: statusOf(item) === "trash" ? "its page was deleted" : undefined,
    };
    if (statusOf(item) === "inherit" && Number(parent)) attachments.push([page, parent]);
    else {
      if (!page.holdReason) publicItems.add(number);
      yield page;
    }
    for (const child of item.children) if (child.name === "wp:comment") yield readComment(child, page.id, link);
  }
  // An attachment is as public as the post that it belongs to, which may come after it.
  for (const [page, parent] of attachments)
    yield publicItems.has(parent) ? page : { ...page, holdReason: "it is attached to no public post of this export" };
}

function readComment(comment: Element, page: string, link: string): Message {
  const [approved, type] = [textOf(comment, "wp:comment_approved"), textOf(comment, "wp:comment_type")];
  return {
    id: `${page} comment ${textOf(comment, "wp:comment_id")}`,
    kind: "comment",
    parents: [`${page} comment ${textOf(comment, "wp:comment_parent")}`],
    containerId: page,
    title: "",
    author: withoutEmailHost(htmlToText(textOf(comment, "wp:comment_author"))),
    timestamp: timeOf(comment, "wp:comment_date"),
    content: htmlToMarkdown(textOf(comment, "wp:comment_content"), link),
    markup: "markdown",
    holdReason: approved === "1" ? undefined : "it was not approved",
    skipReason:
      SKIP_REASONS.get(approved) ??
      SKIP_REASONS.get(type) ??
      (PUBLIC_COMMENT_TYPES.includes(type) ? undefined : `a comment of the type "${type.slice(0, 40)}"`),
  };
}
