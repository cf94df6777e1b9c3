// An item as the desk shows it: its text, and beside that any edit that has not been approved.

import { recordWithPendingEdit, typedTextOf, withEditRejected } from "../../model/edits.js";
import { formatItem, isPost, isTopic } from "../../model/ids.js";
import { isOpening, isReply } from "../../model/opening.js";
import { type ItemRecord, parentOf } from "../../model/records.js";
import { digestOfReports } from "../../model/reports.js";
import { canBeSolution, markedReplyOf } from "../../model/solution.js";
import {
  canUndo,
  holdReasonsOf,
  type ModerationCase,
  mainRecordOf,
  recordsOf,
  revisionOf,
  type Submission,
} from "../../model/submission.js";
import { cleanLine, excerpt } from "../../model/text.js";
import { hasHeldEdit, isListed, isPublic, standingOf } from "../../model/visibility.js";
import type { Steps } from "../../platform/slices.js";
import {
  cardAnchorOf,
  deskItemLink,
  deskPictureLink,
  deskPostLink,
  deskReplyLink,
  deskTopicLink,
} from "../desk-links.js";
import { diffHtml } from "../diff.js";
import { withOpenSpoilers, wordsOfMarkup } from "../markup.js";
import { htmlOf } from "../post-html.js";
import type { Site } from "../site.js";
import { safe } from "../templates.js";
import { authorOf, bylineOf, titleOf } from "./parts.js";
import { picturesHtml, shownPictures } from "./pictures.js";

/** Translates an entry of `held_for`, such as `word:casino`, into a readable reason. */
export function describeHoldReason({ t }: Site, reason: string): string {
  const [kind, ...value] = reason.split(":");
  return t(`held.${kind}`, { value: value.join(":") });
}

/** An HTML diff of the title or the text, and one of the markup if that changes. */
function editDiffs({ t }: Site, record: ItemRecord): string[] {
  const after = recordWithPendingEdit(withEditRejected(record, false));
  const markupOf = (part: ItemRecord): string =>
    `${t("form.markup")}: ${part.type === "post" && part.markup === "plain" ? t("form.plain") : "Markdown"}`;
  const changesMarkup = markupOf(record) !== markupOf(after);
  return [
    diffHtml(typedTextOf(record), typedTextOf(after)),
    ...(changesMarkup ? [diffHtml(markupOf(record), markupOf(after))] : []),
  ];
}

/** An item's template variables. Only the fields that TypeScript code also reads are declared here. */
export interface CaseView extends Record<string, unknown> {
  name: string;
  anchor: string;
}

export const blursPictures = ({ topic, post, reports }: Submission & { reports: unknown[] }): boolean =>
  !isPublic(topic) || !isPublic(post) || reports.length > 0;

export function caseView(site: Site, entry: ModerationCase): CaseView {
  const { item, topic, post, parent } = entry;
  const edited = recordsOf(entry).filter((part) => isPublic(part) && part.pending_edit);
  const record = mainRecordOf(entry);
  const state = standingOf(record);
  const isVisible = state === "public" && standingOf(topic) === "public";
  const pictures = shownPictures(site, item, post, (of, file) => deskPictureLink(site.links, of, file));
  return {
    name: formatItem(item),
    id: formatItem(item).replace("/", "-"),
    anchor: cardAnchorOf(item),
    revision: `${revisionOf(entry)}@${entry.version}@${digestOfReports(entry.reports)}`,
    isTopic: isTopic(item),
    replies: entry.replies,
    isOpening: isOpening(entry),
    state,
    erased: record?.erased,
    isInHiddenTopic: state === "public" && !isListed(standingOf(topic)),
    canUndo: canUndo(entry),
    undoesTo: record?.undo_to ?? (state === "removed" ? "public" : "edit"),
    told: recordsOf(entry).find(({ moderator_message }) => moderator_message)?.moderator_message,
    edit: state === "public" && edited.length > 0 && (edited.some(hasHeldEdit) ? "waiting" : "rejected"),
    changes: state !== "removed" && edited.length > 0 && edited.flatMap((part) => editDiffs(site, part)).map(safe),
    title: titleOf(site, topic, item.topic),
    ownTitle: cleanLine(topic?.title ?? ""),
    board: topic?.board,
    isOnBoard: site.boards.some(({ id }) => id === topic?.board),
    locked: topic?.locked || entry.isProtected,
    solving: isReply(entry) && canBeSolution(post) && (markedReplyOf(topic) === item.post ? "unsolve" : "solve"),
    pinned: topic?.pinned,
    link: deskItemLink(site.links, item),
    editLink: !record?.erased && `${site.links.base}/mod/edit/${formatItem(item)}`,
    topicLink: deskTopicLink(site.links, item.topic),
    placeLink: deskPostLink(site.links, item),
    replyLink: isListed(standingOf(topic)) && state === "public" && deskReplyLink(site.links, item),
    publicLink: isVisible && (isPost(item) ? site.links.post(item) : site.links.topic(item.topic)),
    by: record && bylineOf(site, record),
    content:
      post &&
      safe(
        withOpenSpoilers(htmlOf(site, item.topic, post)) +
          picturesHtml(site, pictures, blursPictures(entry) ? "blurred" : "desk"),
      ),
    parent: parent &&
      post && {
        number: parentOf(post),
        author: authorOf(site, parent),
        text: excerpt(wordsOfMarkup(parent.content.slice(0, 2000), parent.markup), 240),
      },
    why: holdReasonsOf(entry).map((reason) => describeHoldReason(site, reason)),
    reports: entry.reports.map(({ reason }) => cleanLine(reason)),
    address: entry.address,
    isAddressShared: entry.isAddressShared,
    ban: entry.ban,
    isTrusted: entry.isTrusted,
  };
}

/** One item per step, since a listing has fifty. */
export function* caseViews(site: Site, entries: ModerationCase[]): Steps<CaseView[]> {
  const views: CaseView[] = [];
  for (const entry of entries) yield views.push(caseView(site, entry));
  return views;
}
