// An item as the desk shows it.
import { formatItem, OPENING, topicItem } from "../../model/ids.js";
import { hasOpening, parentOf } from "../../model/records.js";
import { type Case, recordOf, revisionOf } from "../../model/submission.js";
import { cleanLine, excerpt } from "../../model/text.js";
import { standingOf } from "../../model/visibility.js";
import { wordsOfMarkup } from "../markup.js";
import type { Site } from "../site.js";
import { safe } from "../templates.js";
import { authorOf, bylineOf, htmlOf, titleOf } from "./parts.js";

/** Puts an entry of `held_for`, such as `word:casino`, into words. */
function sayWhyHeld({ t }: Site, reason: string): string {
  const [kind, ...value] = reason.split(":");
  return t(`held.${kind}`, { value: value.join(":") });
}

export function caseView(site: Site, entry: Case): object {
  const { item, topic, post, parent } = entry;
  const record = recordOf(entry);
  const state = standingOf(record);
  const deskLink = (target = item): string => `${site.links.base}/mod/item/${formatItem(target)}`;
  const isVisible = state === "public" && standingOf(topic) === "public";
  return {
    name: formatItem(item),
    id: formatItem(item).replace("/", "-"),
    revision: revisionOf(entry),
    isTopic: !item.post,
    isOpening: item.post === OPENING && hasOpening(topic),
    state,
    erased: record?.erased,
    canUndo: Boolean(record?.undo_to) || (state === "removed" && !record?.erased),
    title: titleOf(site, topic, item.topic),
    board: topic?.board,
    locked: topic?.locked || entry.isProtected,
    pinned: topic?.pinned,
    link: deskLink(),
    topicLink: deskLink(topicItem(item.topic)),
    publicLink: isVisible && (item.post ? site.links.post(item) : site.links.topic(item.topic)),
    by: record && bylineOf(site, record),
    content: post && safe(htmlOf(site, item.topic, post)),
    parent: parent &&
      post && {
        number: parentOf(post),
        author: authorOf(site, parent),
        text: excerpt(wordsOfMarkup(parent.content.slice(0, 2000), parent.markup), 240),
      },
    why: state === "held" ? (record?.held_for ?? []).map((reason) => sayWhyHeld(site, reason)) : [],
    reports: entry.reports.map(({ reason }) => cleanLine(reason)),
    address: entry.address,
    isTrusted: entry.isTrusted,
  };
}
