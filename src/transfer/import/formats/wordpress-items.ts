// The fields that all kinds of item in a WordPress export share.
import { type Message, parseUnixSeconds, withoutEmailHost } from "../message.js";
import { htmlToText } from "./html.js";
import { type Element, textOf } from "./xml.js";

/** Set by the plugins that add private topics and replies to bbPress. Such an item's status is still "publish". */
const PRIVATE_META = ["_bbp_topic_is_private", "_bbp_reply_is_private", "_bbp_reply_is_moderator_only"];

/** Prefers the time in UTC. The local one is in the blog's time zone, which the export does not name. */
export function timeOf(element: Element, name: string): number | undefined {
  const [utc, local] = [`${name}_gmt`, name].map((field) =>
    parseUnixSeconds(`${textOf(element, field).replace(" ", "T")}Z`),
  );
  return utc ?? local;
}

export function metaOf(item: Element, key: string): string {
  return textOf(
    item.children.find((child) => child.name === "wp:postmeta" && textOf(child, "wp:meta_key") === key),
    "wp:meta_value",
  );
}

/** Other programs that write this format leave the status out. */
export const statusOf = (item: Element): string => textOf(item, "wp:status") || "publish";

/** Why not everyone could see an item, if so. Plugins add statuses, so only `publicStatuses` are trusted. */
export function holdReasonOf(item: Element, publicStatuses: string[]): string | undefined {
  if (!publicStatuses.includes(statusOf(item))) return `its status was "${statusOf(item).slice(0, 40)}"`;
  if (textOf(item, "wp:post_password")) return "it had a password";
  return PRIVATE_META.some((key) => Number(metaOf(item, key))) ? "it was marked as private" : undefined;
}

/** `displayNames` is keyed by login. A login is half of a user's credentials, so it never stands in for a name. */
export function bylineOf(
  item: Element,
  displayNames: Map<string, string>,
): Pick<Message, "author" | "login" | "timestamp"> {
  const login = textOf(item, "dc:creator");
  return {
    author: withoutEmailHost(htmlToText(metaOf(item, "_bbp_anonymous_name") || (displayNames.get(login) ?? ""))),
    login: withoutEmailHost(login),
    timestamp: timeOf(item, "wp:post_date") ?? parseUnixSeconds(textOf(item, "pubDate")),
  };
}

/** Every item has this short link, whatever the site's permalinks are. */
export const shortPathOf = (item: Element): string => `/?p=${textOf(item, "wp:post_id")}`;
