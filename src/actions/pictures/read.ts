// Finds the file of a picture for those who may see it.
import { type Item, OPENING, topicItem } from "../../model/ids.js";
import { versionsOf } from "../../model/pictures.js";
import type { PostRecord } from "../../model/records.js";
import { standingOf } from "../../model/visibility.js";
import { readOwned } from "../author.js";
import type { Forum } from "../forum.js";
import { readPublicSubmission } from "../read.js";

/** A file is found only through the post that names it. */
function pathOf({ store }: Forum, topic: number, post: PostRecord | undefined, name: string): string | undefined {
  const isThere =
    versionsOf(post).some(({ file }) => file === name) && store.pictures.sizeOf(topic, name) !== undefined;
  return isThere ? store.pictures.path(topic, name) : undefined;
}

export const publicPicture = (forum: Forum, item: Item, name: string): string | undefined =>
  pathOf(forum, item.topic, readPublicSubmission(forum, item)?.post, name);

/** While it is public or waits. The key of an opening post is its topic's. */
export function ownPicture(forum: Forum, item: Item, name: string, key: string): string | undefined {
  const owned =
    readOwned(forum, item, key) ?? (item.post === OPENING ? readOwned(forum, topicItem(item.topic), key) : undefined);
  const isShown = (owned?.state === "public" || owned?.state === "held") && standingOf(owned.post) !== "removed";
  return isShown ? pathOf(forum, item.topic, owned.post, name) : undefined;
}

/** For moderators, in any state. */
export const anyPicture = (forum: Forum, item: Item, name: string): string | undefined =>
  pathOf(forum, item.topic, forum.store.items.post(item).value, name);
