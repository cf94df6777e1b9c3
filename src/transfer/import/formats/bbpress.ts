// Reads a forum, a topic or a reply of bbPress, each of which is an item in a WordPress export.
import { boardMessage, type Message, parseUnixSeconds, urlPathsOf, withoutEmailHost } from "../message.js";
import { htmlToMarkdown, htmlToText } from "./html.js";
import { metaOf, timeOf } from "./wordpress-items.js";
import { type Element, textOf } from "./xml.js";

export const BBPRESS_TYPES = ["forum", "topic", "reply"];

const PUBLIC_STATUSES = ["publish", "closed"];
const SKIP_REASONS = new Map([
  ["spam", "spam"],
  ["trash", "deleted"],
  ["auto-draft", "a draft"],
  ["draft", "a draft"],
]);

/**
 * `displayNames` is keyed by login. A login is half of a user's credentials, so it is shown only if the export has no
 * name.
 */
export function readBbpressItem(item: Element, displayNames: Map<string, string>): Message {
  const [type, link, status] = [
    textOf(item, "wp:post_type"),
    textOf(item, "link"),
    textOf(item, "wp:status") || "publish",
  ];
  // Post ids repeat between sites. WordPress can export each type to its own file, so our ids must match across files.
  const site = (textOf(item.parent, "wp:base_blog_url") || link.replace(/(?<=\/\/[^/]*)\/.*/, "")).replace(
    /^https?:\/\/|\/$/g,
    "",
  );
  const idOf = (number: string): string => `bbpress ${site} ${number}`;
  const idsOf = (...numbers: string[]): string[] => numbers.filter(Number).map(idOf);
  const number = textOf(item, "wp:post_id");
  const [containerId] = idsOf(
    textOf(item, "wp:post_parent"),
    type === "forum" ? "" : metaOf(item, type === "reply" ? "_bbp_topic_id" : "_bbp_forum_id"),
  );
  const title = htmlToText(textOf(item, "title"));
  // What was not public on the old site is held for a moderator.
  const held = !PUBLIC_STATUSES.includes(status) || textOf(item, "wp:post_password") !== "";
  const oldPaths = urlPathsOf(link);

  if (type === "forum") {
    // A list that PHP has serialized, as in a:1:{i:0;i:20;}
    const sticky = Array.from(
      metaOf(item, "_bbp_sticky_topics").matchAll(/i:\d+;(?:i:|s:\d+:")(\d+)/g),
      ([, topic = ""]) => topic,
    );
    const locked = status === "closed" || metaOf(item, "_bbp_status") === "closed";
    return boardMessage(idOf(number), title, { containerId, held, locked, oldPaths, pinnedTopicIds: idsOf(...sticky) });
  }
  const login = textOf(item, "dc:creator");
  const common = {
    id: idOf(number),
    containerId,
    author: withoutEmailHost(htmlToText(metaOf(item, "_bbp_anonymous_name") || displayNames.get(login) || login)),
    timestamp: timeOf(item, "wp:post_date") ?? parseUnixSeconds(textOf(item, "pubDate")),
    content: htmlToMarkdown(textOf(item, "content:encoded"), link),
    markup: "markdown",
    held,
    oldPaths,
    skipReason: SKIP_REASONS.get(status),
  } as const;
  return type === "topic"
    ? { ...common, kind: "topic", parents: [], title: title || `Topic ${number}`, locked: status === "closed" }
    : { ...common, kind: "comment", parents: idsOf(metaOf(item, "_bbp_reply_to")), title: "" };
}
