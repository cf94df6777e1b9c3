// Finds the file of a picture for those who may see it.
import type { Item } from "../../model/ids.js";
import { homeOf } from "../../model/moves.js";
import { isOpening } from "../../model/opening.js";
import { pictureKeyOf, pictureVersionsOf } from "../../model/pictures.js";
import type { PostRecord } from "../../model/records.js";
import { standingOf } from "../../model/visibility.js";
import type { Forum } from "../forum.js";
import { readPublicSubmission, readSubmission } from "../readers/read.js";

/** A file is found only through the post that refers to it. */
function pathOf({ store }: Forum, item: Item, post: PostRecord | undefined, name: string): string | undefined {
  const { topic } = homeOf(item, post);
  const isThere =
    pictureVersionsOf(post).some(({ file }) => file === name) && store.pictures.sizeOf(topic, name) !== undefined;
  return isThere ? store.pictures.path(topic, name) : undefined;
}

export const publicPicturePath = (forum: Forum, item: Item, name: string): string | undefined =>
  pathOf(forum, item, readPublicSubmission(forum, item)?.post, name);

/**
 * For its author, until the post is removed. `key` is from `pictureKeyOf`. An opening post uses its topic's `key_hash`.
 */
export function ownPicturePath(forum: Forum, item: Item, name: string, key: string): string | undefined {
  const { topic, post } = readSubmission(forum, item);
  const keyHash = post?.key_hash ?? (isOpening({ item, topic }) ? topic?.key_hash : undefined);
  const isRemoved = [topic, post].some((part) => standingOf(part) === "removed");
  const isKeyValid = keyHash && key === pictureKeyOf(keyHash, name);
  return isKeyValid && !isRemoved ? pathOf(forum, item, post, name) : undefined;
}

/** For moderators, in any state. */
export const anyPicturePath = (forum: Forum, item: Item, name: string): string | undefined =>
  pathOf(forum, item, forum.store.items.post(item).value, name);
