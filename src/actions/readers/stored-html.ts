// Renders each public post once: its HTML is taken from the catalog, or rendered and stored there.
import { putRendered, type Rendered, readRendered, textHashOf } from "../../catalog/rendered.js";
import type { Item } from "../../model/ids.js";
import { isAtHead, textItemOf } from "../../model/opening.js";
import type { PostRecord } from "../../model/records.js";
import { isPublic } from "../../model/visibility.js";
import type { Steps } from "../../platform/slices.js";
import { hasHtml, remember, renderPost, summaryOf } from "../../render/post-html.js";
import type { Site } from "../../render/site.js";
import { rendererVersionOf } from "../../render/version.js";
import type { Forum } from "../forum.js";

/** How long posts are rendered before their HTML is stored, in one transaction. */
const BATCH_MS = 5;

export interface ShownPost {
  item: Item;
  post: PostRecord;
}

/** Makes the HTML of these posts ready for `htmlOf`. They were read from their files, which decide what is shown. */
export function* loadHtml(forum: Forum, site: Site, shown: { item: Item; post?: PostRecord }[]): Steps {
  const wanted = shown.flatMap(({ item, post }) =>
    post && !hasHtml(site, post) ? { item: textItemOf(item), post } : [],
  );
  const stored = readRendered(
    forum.catalog,
    rendererVersionOf(site),
    wanted.map(({ item }) => item),
  );
  const missing = wanted.filter(({ post }, at) => {
    const row = stored[at];
    if (row?.textHash !== textHashOf(post)) return true;
    remember(site, post, row);
    return false;
  });
  yield* renderAndStore(forum, site, missing);
}

/** Returns the posts that were not stored, because their highlighting ran out of time. */
export function* renderAndStore(forum: Forum, site: Site, posts: Iterable<ShownPost>): Steps<Item[]> {
  const timedOut: Item[] = [];
  const batch: [Item, Rendered][] = [];
  let deadline = performance.now() + BATCH_MS;
  for (const { item, post } of posts) {
    if (performance.now() > deadline) {
      yield store(forum, site, batch.splice(0));
      deadline = performance.now() + BATCH_MS;
    }
    const { html, hasTimedOut } = renderPost(site, item.topic, post);
    const row = { textHash: textHashOf(post), summary: isAtHead(item) ? summaryOf(site, post) : "", html };
    remember(site, post, row);
    if (hasTimedOut) timedOut.push(item);
    else batch.push([item, row]);
  }
  store(forum, site, batch);
  return timedOut;
}

/** A catalog that is locked or full costs only the work of rendering again. */
function store({ store: { items }, catalog }: Forum, site: Site, batch: [Item, Rendered][]): void {
  if (batch.length === 0 || !catalog.hasRoomToSpare()) return;
  const transactions = catalog.transactionCount();
  for (const [item, row] of batch) {
    // The file may have changed since it was read.
    const { value, stamp } = items.loadPost(item);
    if (isPublic(value) && textHashOf(value) === row.textHash)
      putRendered(catalog, rendererVersionOf(site), item, stamp, row);
  }
  // A transaction that began here ends here, so that commands need not wait for the lock.
  if (catalog.transactionCount() > transactions) catalog.commit();
}
