// The author's private page about one submission.
import { recordWithPendingEdit, typedTextOf, withEditRejected, withPendingEdits } from "../../model/edits.js";
import { formatItem, isPost, isTopic, padId } from "../../model/ids.js";
import type { View } from "../../model/pages.js";
import { pictureKeyOf } from "../../model/pictures.js";
import type { ItemRecord } from "../../model/records.js";
import { markedReplyOf } from "../../model/solution.js";
import {
  isEditedByModerator,
  mainRecordOf,
  type OwnedSubmission,
  recordsOf,
  type Submission,
} from "../../model/submission.js";
import { displayText } from "../../model/text.js";
import { isPublic } from "../../model/visibility.js";
import { isoTime } from "../dates.js";
import { escapeText } from "../escape.js";
import { feedLink, followLink, itemLink, signatureLink, withQuery } from "../links.js";
import { htmlOf } from "../post-html.js";
import type { Site } from "../site.js";
import { safe } from "../templates.js";
import { bylineOf, metadataOf, titleOf } from "./parts.js";
import { type PictureLink, picturesHtml, shownPictures } from "./pictures.js";
import { entryView } from "./streams.js";

export function privateLink(
  { links }: Site,
  page: "status" | "edit" | "delete" | "reply" | "solve",
  { item, key }: Pick<OwnedSubmission, "item" | "key">,
): string {
  return `${links.base}/${page}/${formatItem(item)}?key=${key}`;
}

export function ownPictureLink({ links }: Site, { state, record }: OwnedSubmission): PictureLink {
  if (state === "public") return links.picture;
  return (item, file) =>
    `${links.base}/status/${formatItem(item)}/${file}?key=${pictureKeyOf(record.key_hash ?? "", file)}`;
}

/** The replies to a public item. `isOpen` says whether its topic accepts more. */
export interface ItemReplies {
  entries: Submission[];
  hasMore: boolean;
  isOpen: boolean;
  /** The number of the topic's answer. */
  solution: number | undefined;
}

/** What the private page needs beside the item. */
export interface StatusContext {
  conversation: ItemReplies | undefined;
  origin: string;
  now: number;
  /** The item is a reply, and readers can open its topic. */
  hasTopic: boolean;
  /** It has just been sent with the form that offers the ⚑. No file says so, since that would tell who wrote it. */
  mayBeMarked: boolean;
  /** The view of the topic that the author came from, and returns to. */
  view: View;
}

/** Adds `now` as a cache buster for shared caches, so that the author sees a post at once. */
const freshLink = ({ config }: Site, link: string, now: number): string =>
  withQuery(link, { fresh: config.shared_cache_seconds > 0 && now.toString(36) });

/** Neither a lock nor the end of the time for edits stops a topic's author from choosing its answer. */
export const maySolve = ({ item, record, canDelete }: OwnedSubmission): boolean =>
  isTopic(item) && isPublic(record) && canDelete;

/** A reply as `entryView` gives it, with a button for its topic's author. */
export function solvableView(site: Site, owned: OwnedSubmission, entry: Submission): object {
  const isSolution = markedReplyOf(entry.topic) === entry.item.post;
  return { ...entryView(site, entry), isSolution, solve: maySolve(owned) && privateLink(site, "solve", owned) };
}

function repliesView(
  site: Site,
  owned: OwnedSubmission,
  conversation: ItemReplies,
  { origin, now }: StatusContext,
): object {
  const { entries, hasMore, isOpen, solution } = conversation;
  const { item, record } = owned;
  const { links } = site;
  const asAuthor = isOpen && isTopic(item) && privateLink(site, "reply", owned);
  const replyLink = (post: number): string => withQuery(asAuthor || links.topic(item.topic), { reply: post });
  return {
    entries: entries.map((entry) => ({
      ...solvableView(site, owned, entry),
      link: freshLink(site, itemLink(links, entry.item), now),
      reply: isOpen && replyLink(entry.item.post),
    })),
    more: hasMore && itemLink(links, item),
    feed: origin + feedLink(links, item),
    follow: followLink(links, item),
    signatureFollow: record.signature && `${signatureLink(links, record.signature)}/follow`,
    signatureFeed: record.signature && `${origin}${signatureLink(links, record.signature)}/replies.atom`,
    asAuthor,
    solve: entries.length > 0 && maySolve(owned) && { link: privateLink(site, "solve", owned), solution },
  };
}

/** The words that were turned down, or that went with their topic. What a moderator took off the site is not shown. */
function unpublishedParts(owned: OwnedSubmission): ItemRecord[] {
  const parts = recordsOf(owned).filter(({ erased }) => !erased);
  if (owned.state !== "removed")
    return parts.flatMap((part) =>
      isPublic(part) && part.pending_edit?.rejected ? recordWithPendingEdit(withEditRejected(part, false)) : [],
    );
  return parts.filter((part) => (part.state === "removed" ? part.undo_to === "held" : owned.isTopicGone));
}

/** What became of it, as the end of a `status.*` string's key. */
function outcomeOf(owned: OwnedSubmission): string {
  const { record, state, pendingEdit, isTopicGone } = owned;
  if (pendingEdit === "rejected" && state !== "removed") return "rejected";
  if (state === "public" && isEditedByModerator(owned)) return "edited";
  if (state !== "removed") return state;
  if (isTopicGone && record.state !== "removed") return "topic_gone";
  return record.undo_to === "held" ? "turned_down" : "removed";
}

/** For a theme whose own private page knows nothing of messages, so that they still reach the author. */
function messagesForTheme({ templates: { mentions }, t }: Site, messages: string[]): string {
  if (!mentions("status.content") || mentions("status.messages")) return "";
  const heading = `<strong>${escapeText(t("status.message"))}</strong><br>`;
  return messages.map((message) => `<p class="notice">${heading}<bdi>${escapeText(message)}</bdi></p>`).join("");
}

export function renderStatus(site: Site, owned: OwnedSubmission, context: StatusContext): string {
  const { conversation, origin, now, hasTopic, view } = context;
  const { item, state, editUntil, pendingEdit, isTopicGone } = owned;
  const latest = withPendingEdits(owned);
  const { topic, post } = latest;
  const { links, config } = site;
  const fresh = (link: string): string => freshLink(site, link, now);
  const ids = isPost(item) ? { post_id: padId(item.post) } : { topic_id: padId(item.topic) };
  const uri = fresh(hasTopic ? links.topic(item.topic, { view }) : links.list());
  const showsWords = state === "public" || state === "held";
  const pictures = shownPictures(site, item, post, ownPictureLink(site, owned));
  const messages = [...new Set(recordsOf(owned).flatMap((part) => part.moderator_message || []))];
  const unpublished = unpublishedParts(owned).map((part) => displayText(typedTextOf(part)));
  const showsText = showsWords && post && post.state !== "removed";
  const text = showsText ? htmlOf(site, item.topic, post) + picturesHtml(site, pictures) : "";
  const content = text + messagesForTheme(site, messages);
  return site.templates.render(config.added_item_tpl, {
    metadata: { ...metadataOf(site, item, mainRecordOf(latest)), ...ids, uri, state },
    feed: conversation && feedLink(links, item),
    scriptData: {
      owned: {
        item: formatItem(item),
        key: owned.key,
        editUntil: editUntil ?? 0,
        isErased: state === "erased",
        size: post?.content.replace(/\s/g, "").length ?? 0,
      },
    },
    status: {
      outcome: outcomeOf(owned),
      hasTopic,
      isTopicGone,
      messages,
      mayBeMarked: context.mayBeMarked,
      isEditedByModerator: (showsWords || unpublished.length > 0) && isEditedByModerator(owned),
      by: showsWords && bylineOf(site, post && !post.erased ? post : owned.record),
      unpublished,
      pendingEdit: showsWords && pendingEdit,
      link:
        (state === "public" || (showsWords && pendingEdit)) &&
        fresh(isPost(item) ? links.post(item, view) : links.topic(item.topic)),
      title: showsWords && isTopic(item) && titleOf(site, topic, item.topic),
      content: content && safe(content),
      isTextRemoved: showsWords && post?.state === "removed",
      self: origin + privateLink(site, "status", owned),
      edit: editUntil && {
        link: privateLink(site, "edit", owned),
        until: site.dates.show(editUntil),
        iso: isoTime(editUntil),
      },
      delete: owned.canDelete && privateLink(site, "delete", owned),
      replies: conversation && repliesView(site, owned, conversation, context),
    },
  });
}
