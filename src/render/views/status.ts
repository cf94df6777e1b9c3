// The author's private page about one submission.

import { asEdited } from "../../model/edits.js";
import { formatItem, padId } from "../../model/ids.js";
import { type Owned, recordOf } from "../../model/submission.js";
import { withQuery } from "../links.js";
import type { Site } from "../site.js";
import { safe } from "../templates.js";
import { htmlOf, metadataOf, titleOf } from "./parts.js";

export function privateLink(
  { links }: Site,
  page: "status" | "edit" | "delete",
  { item, key }: Pick<Owned, "item" | "key">,
): string {
  return `${links.base}/${page}/${formatItem(item)}?key=${key}`;
}

/** `now` makes the links onward new to shared caches, so that the author sees the post at once. */
export function renderStatus(site: Site, owned: Owned, origin: string, now: number): string {
  const { item, state, editUntil, pendingEdit } = owned;
  const latest = asEdited(owned);
  const { topic, post } = latest;
  const { links, config } = site;
  const fresh = (link: string): string =>
    withQuery(link, { fresh: config.shared_cache_seconds > 0 && now.toString(36) });
  const ids = item.post ? { post_id: padId(item.post) } : { topic_id: padId(item.topic) };
  const uri = fresh(item.post ? links.topic(item.topic) : links.list());
  const showsWords = state === "public" || state === "held";
  return site.templates.render(config.added_item_tpl, {
    metadata: { ...metadataOf(site, item, recordOf(latest)), ...ids, uri, state },
    status: {
      pendingEdit: showsWords && pendingEdit,
      link:
        (state === "public" || (showsWords && pendingEdit)) &&
        fresh(item.post ? links.post(item) : links.topic(item.topic)),
      title: showsWords && !item.post && titleOf(site, topic, item.topic),
      content: showsWords && post && post.state !== "removed" ? safe(htmlOf(site, item.topic, post)) : "",
      isTextRemoved: showsWords && post?.state === "removed",
      self: origin + privateLink(site, "status", owned),
      edit: editUntil && { link: privateLink(site, "edit", owned), until: site.dates.show(editUntil) },
      delete: owned.canDelete && privateLink(site, "delete", owned),
    },
  });
}
