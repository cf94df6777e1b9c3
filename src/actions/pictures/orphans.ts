// Erases picture files that no post refers to: after a crash, and after a purge of a damaged post.
import { pictureVersionsOf } from "../../model/pictures.js";
import type { Forum } from "../forum.js";

/** The caller holds the change lock. If a post is damaged, any picture may belong to it, so nothing is erased. */
async function eraseUnreferenced({ store: { items, pictures } }: Forum, topic: number, names: string[]): Promise<void> {
  const orphans = new Set(names);
  for (const post of items.postIds(topic)) {
    if (!post || orphans.size === 0) continue;
    const { value } = items.loadFile({ topic, post });
    if (!value) return;
    for (const { file } of pictureVersionsOf(value)) orphans.delete(file);
  }
  await pictures.erase(topic, [...orphans]);
}

export function eraseOrphansIn(forum: Forum, topic: number): Promise<void> {
  return forum.store.change(() => eraseUnreferenced(forum, topic, forum.store.pictures.namesIn(topic)));
}

/**
 * Under the change lock, a running process has linked either both a picture and its post or neither. Only files with a
 * marker are checked: one without may be waiting for its post, as in the middle of an `unzip`.
 */
export async function eraseOrphansAfterCrash(forum: Forum): Promise<void> {
  const { pictures, items } = forum.store;
  if (pictures.listMarked().length === 0) return;
  await forum.store.change(async () => {
    for (const { topic, name } of pictures.listMarked()) {
      if (!items.isProtected(topic)) await eraseUnreferenced(forum, topic, [name]);
      pictures.removeMarker(topic, name);
    }
  });
}
