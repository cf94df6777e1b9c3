// The URLs of a topic and its posts at the desk.
import { formatItem, type Item, padId } from "../model/ids.js";
import type { View } from "../model/pages.js";
import { type Links, withQuery } from "./links.js";

/** `view` and `page` mean what they do in the forum. */
export function deskTopicLink(
  { base }: Links,
  topic: number,
  { view, page = 1, part = 1 }: { view?: View; page?: number; part?: number } = {},
): string {
  const query = { view: view === "flat" && view, page: page > 1 && page, part: part > 1 && part };
  return withQuery(`${base}/mod/topic/${padId(topic)}`, query);
}

/** Redirects to the page that holds the post. */
export const deskPostLink = ({ base }: Links, { topic, post }: Item, view?: View): string =>
  withQuery(`${base}/mod/topic/${padId(topic)}`, { view: view === "flat" && view, post });

export const deskItemLink = ({ base }: Links, item: Item): string => `${base}/mod/item/${formatItem(item)}`;

export const deskReplyLink = ({ base }: Links, { topic, post }: Item): string =>
  withQuery(`${base}/mod/write/${padId(topic)}`, { reply: post });

export const deskPictureLink = ({ base }: Links, item: Item, file: string): string =>
  `${base}/mod/pictures/${formatItem(item)}/${file}`;

/** The id of an item's card in a listing. */
export const cardAnchorOf = (item: Item): string => `i${formatItem(item).replace("/", "-")}`;

/** Whether a link that begins so is of no use on another device. */
export const isLocalOrigin = (origin: string): boolean =>
  /^https?:\/\/(?:localhost|127\.[\d.]+|\[::1\]|0\.0\.0\.0)(?::|$)/.test(origin);
