// Builds the feed entry of a topic, a post, a held item or a report.
import { withPendingEdits } from "../model/edits.js";
import { formatItem } from "../model/ids.js";
import { homeOf } from "../model/moves.js";
import { isAtHead } from "../model/opening.js";
import { picturesOf } from "../model/pictures.js";
import type { ItemRecord, PostRecord, TopicRecord } from "../model/records.js";
import { type ModerationCase, mainRecordOf, recordsOf, type Submission, submissionText } from "../model/submission.js";
import { excerpt } from "../model/text.js";
import { changedAt, publicSince, queuedSince } from "../model/visibility.js";
import { escapeText } from "./escape.js";
import { itemLink } from "./links.js";
import { forFeedReaders } from "./markup.js";
import { perRecord } from "./per-record.js";
import { htmlOf } from "./post-html.js";
import type { Site } from "./site.js";
import { authorOf, bylineOf, editMarkHtml, importedMarkOf, titleOf } from "./views/parts.js";
import { picturesHtml, shownPictures } from "./views/pictures.js";

const MAX_TITLE_LENGTH = 500;
const MAX_NAME_LENGTH = 200;
const MAX_DESK_TEXT_LENGTH = 1000;

export interface FeedEntry {
  identity: string;
  title: string;
  author: string;
  link: string;
  published: number;
  updated: number;
  /** As typed. Used to estimate the cost of `html`, and for the summary that replaces it if it costs too much. */
  text: Pick<PostRecord, "content" | "markup">;
  /** Says that a moderator changed it. `html` has it too. */
  editMark?: string;
  html(): string;
}

/** An excerpt that is also bounded in bytes, since one visible character can be any number of bytes. */
export function boundedExcerpt(text: string, limit: number): string {
  const start = text.slice(0, 2 * limit).replace(/\p{Cs}$/u, "");
  return excerpt(start.length < text.length ? `${start}…` : start, limit);
}

const cachedTitle = perRecord<string>();

export function feedTitleOf(site: Site, topic: TopicRecord | undefined, id: number): string {
  const make = (): string => boundedExcerpt(titleOf(site, topic, id), MAX_TITLE_LENGTH);
  return topic ? cachedTitle(site, topic, make) : make();
}

/** The marks follow the name, which cannot contain their signs, and are never cut off with it. */
function markedAuthorOf(site: Site, record: ItemRecord): string {
  const { signature, imported, byModerator, byTopicAuthor } = bylineOf(site, record);
  const marks = [
    signature && `◆${boundedExcerpt(signature, MAX_NAME_LENGTH)}`,
    imported && importedMarkOf(site),
    byModerator && `★ ${site.t("post.moderator")}`,
    byTopicAuthor && `⚑ ${site.t("post.topic_author")}`,
  ];
  return [boundedExcerpt(authorOf(site, record), MAX_NAME_LENGTH), ...marks.filter(Boolean)].join(" ");
}

export function feedEntriesOf(site: Site, submission: Submission): FeedEntry[] {
  const { item, topic, post } = submission;
  const record = mainRecordOf(submission);
  if (!record) return [];
  const title = feedTitleOf(site, topic, item.topic);
  const edited = [post, record].find((part) => part?.moderator_edited);
  return [
    {
      identity: `${formatItem(homeOf(item, post))} ${record.timestamp}`,
      title: isAtHead(item) ? title : `${title} #${item.post}`,
      author: markedAuthorOf(site, record),
      link: itemLink(site.links, item),
      published: publicSince(record),
      updated: Math.max(publicSince(record), changedAt(post), changedAt(topic)),
      text: post ?? { content: "" },
      editMark: edited && site.t("post.moderator_edited"),
      html: () =>
        editMarkHtml(site, edited) +
        (post ? forFeedReaders(htmlOf(site, item.topic, post)) : "") +
        picturesHtml(site, shownPictures(site, item, post), "feed"),
    },
  ];
}

/** One entry for a held item or edit, or one for each report on it. URLs in their text are not made links. */
export function deskFeedEntriesOf(site: Site, entry: ModerationCase, kind: "queue" | "reports"): FeedEntry[] {
  const isEdit = kind === "queue" && mainRecordOf(entry)?.state !== "held";
  const shown = isEdit ? withPendingEdits(entry) : entry;
  const count = picturesOf(entry.post).length;
  const words = boundedExcerpt(
    `${count > 0 ? `[${site.t("picture.count", { number: count })}] ` : ""}${submissionText(shown)}`,
    MAX_DESK_TEXT_LENGTH,
  );
  const paragraph = `<p>${escapeText(words)}</p>`;
  return feedEntriesOf(site, shown).flatMap((base) => {
    const common = {
      ...base,
      link: `${site.links.base}/mod/item/${formatItem(entry.item)}`,
      title: `${site.t(isEdit ? "desk.edit_waiting" : `desk.${kind}`)}: ${base.title}`,
      text: { content: words, markup: "plain" as const },
    };
    if (kind === "queue") {
      // Edited text gets a new entry id, so that a feed reader shows it as unread.
      const lastChangedAt = Math.max(...recordsOf(entry).flatMap((part) => [part.edited ?? 0, queuedSince(part) ?? 0]));
      const identity = `held ${base.identity} ${lastChangedAt}`;
      return [{ ...common, identity, published: isEdit ? lastChangedAt : base.published, html: () => paragraph }];
    }
    return entry.reports.map(({ reason, timestamp }) => ({
      ...common,
      identity: `report ${base.identity} ${timestamp}`,
      published: timestamp,
      updated: timestamp,
      html: () =>
        `<p>${escapeText(boundedExcerpt(reason, MAX_DESK_TEXT_LENGTH))}</p><blockquote>${paragraph}</blockquote>`,
    }));
  });
}
