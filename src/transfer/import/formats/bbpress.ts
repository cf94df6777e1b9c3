// Reads a forum, a topic or a reply of bbPress, each of which is an item in a WordPress export.
import { boardMessage, type Message, oldUrlOf } from "../message.js";
import { htmlToMarkdown, htmlToText } from "./html.js";
import { bylineOf, holdReasonOf, metaOf, shortPathOf, statusOf } from "./wordpress-items.js";
import { type Element, textOf } from "./xml.js";

export const BBPRESS_TYPES = ["forum", "topic", "reply"];

const SKIP_REASONS = new Map([
  ["spam", "spam"],
  ["trash", "deleted"],
  ["auto-draft", "a draft"],
  ["draft", "a draft"],
]);

export function readBbpressItem(item: Element, displayNames: Map<string, string>): Message {
  const [type, link, status] = [textOf(item, "wp:post_type"), textOf(item, "link"), statusOf(item)];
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
  const holdReason = holdReasonOf(item, type === "reply" ? ["publish"] : ["publish", "closed"]);
  const urls = { ...oldUrlOf(link), otherPaths: [shortPathOf(item)] };

  if (type === "forum") {
    // A list that PHP has serialized, as in a:1:{i:0;i:20;}
    const sticky = Array.from(
      metaOf(item, "_bbp_sticky_topics").matchAll(/i:\d+;(?:i:|s:\d+:")(\d+)/g),
      ([, topic = ""]) => topic,
    );
    const locked = status === "closed" || metaOf(item, "_bbp_status") === "closed";
    return boardMessage(idOf(number), title, {
      containerId,
      holdReason,
      locked,
      ...urls,
      pinnedTopicIds: idsOf(...sticky),
    });
  }
  const common = {
    id: idOf(number),
    containerId,
    ...bylineOf(item, displayNames),
    content: htmlToMarkdown(textOf(item, "content:encoded"), link),
    markup: "markdown",
    holdReason,
    ...urls,
    skipReason: SKIP_REASONS.get(status),
  } as const;
  return type === "topic"
    ? { ...common, kind: "topic", parents: [], title: title || `Topic ${number}`, locked: status === "closed" }
    : { ...common, kind: "comment", parents: idsOf(metaOf(item, "_bbp_reply_to")), title: "" };
}
