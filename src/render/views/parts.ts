// The pieces that several pages show alike: a byline, a title, the links between pages.
import { type Item, padId } from "../../model/ids.js";
import type { Paging } from "../../model/pages.js";
import { type ItemRecord, isByTopicAuthor, type PostRecord, parentOf, type TopicRecord } from "../../model/records.js";
import { cleanLine, cleanName } from "../../model/text.js";
import { publicSince } from "../../model/visibility.js";
import { isoTime } from "../dates.js";
import { escapeText } from "../escape.js";
import { signatureLink } from "../links.js";
import { perRecord } from "../per-record.js";
import { htmlOf } from "../post-html.js";
import type { Site } from "../site.js";
import { type Html, safe } from "../templates.js";
import { picturesHtml, shownPictures } from "./pictures.js";

export interface Byline {
  author: string;
  signature: string;
  signatureLink: string | false;
  byModerator: boolean;
  byTopicAuthor: boolean;
  /** The name is from another site, and so is not that of a visitor who types it here. */
  imported: boolean;
  time: string;
  iso: string;
  edited: string;
  editedIso: string;
  moderatorEdited: boolean;
  /** When it became public, in seconds. */
  published: number;
}

export function authorOf(site: Site, record: ItemRecord): string {
  return cleanName(record.author) || site.t("anonymous");
}

const hasImportedName = ({ source, author }: ItemRecord): boolean => Boolean(source && author);

export const importedMarkOf = ({ t }: Site): string => `▣ ${t("post.imported")}`;

export function titleOf(site: Site, topic: TopicRecord | undefined, id: number): string {
  return cleanLine(topic?.title ?? "") || site.t("topic.untitled", { number: id });
}

/** A theme that prints names by itself gets the marks that it knows nothing of with the name. */
function marksForThemes(site: Site, record: ItemRecord): string {
  const { templates, t } = site;
  const lacks = (variable: string): boolean => templates.mentions("by.author") && !templates.mentions(variable);
  return (
    (hasImportedName(record) && lacks("by.imported") ? ` ${importedMarkOf(site)}` : "") +
    (record.moderator_edited && lacks("moderatorEdited") ? ` (${t("post.moderator_edited")})` : "")
  );
}

const cachedByline = perRecord<Byline>();

export function bylineOf(site: Site, record: ItemRecord): Byline {
  // A moderator's edit has a mark of its own.
  const edited = record.edited !== record.moderator_edited && record.edited;
  return cachedByline(site, record, () => ({
    author: authorOf(site, record) + marksForThemes(site, record),
    signature: cleanLine(record.signature ?? ""),
    signatureLink: record.signature ? signatureLink(site.links, record.signature) : false,
    byModerator: Boolean(record.by_moderator),
    byTopicAuthor: isByTopicAuthor(record),
    imported: hasImportedName(record),
    time: site.dates.show(record.timestamp),
    iso: isoTime(record.timestamp),
    edited: edited ? site.dates.show(edited) : "",
    editedIso: edited ? isoTime(edited) : "",
    moderatorEdited: Boolean(record.moderator_edited),
    published: publicSince(record),
  }));
}

/** The mark of a moderator's edit as a paragraph, for where no shipped byline shows it. */
export const editMarkHtml = ({ t }: Site, record: ItemRecord | undefined): string =>
  record?.moderator_edited ? `<p><em>(${escapeText(t("post.moderator_edited"))})</em></p>\n` : "";

/** A post's text with its pictures. */
export const contentOf = (site: Site, item: Item, post: PostRecord, pictures = shownPictures(site, item, post)): Html =>
  safe(htmlOf(site, item.topic, post) + picturesHtml(site, pictures));

/** A record as the template variable `metadata`. */
export function metadataOf(site: Site, item: Item, record: ItemRecord | undefined): object {
  if (!record) return { timestamp: -1 };
  const { timestamp, type } = record;
  const ip = site.templates.hasOwn ? site.addressOf(item, timestamp) : "";
  const common = { timestamp, type, ip, author: authorOf(site, record) };
  if (record.type === "topic") return { ...common, title: titleOf(site, record, item.topic) };
  const parent = parentOf(record);
  return {
    ...common,
    response_to: parent ? padId(parent) : null,
    ...(record.by_topic_author && { by_topic_author: true }),
  };
}

/** An object whose keys come in the order given. A plain one would put "10000" before "00009". */
export function inOrder(entries: [string, object][]): object {
  const keys = entries.map(([key]) => key);
  return new Proxy(Object.fromEntries(entries), { ownKeys: () => keys });
}

export function positionsOf({ start, end }: Paging): { first: number; last: number } {
  return { first: end > start ? start + 1 : 0, last: end };
}

/** The first and last page and those around this one; a page of 0 stands for the ones between. */
export function pagerOf({ page, pages }: Paging, linkTo: (page: number) => string): object | undefined {
  if (pages === 1) return undefined;
  const shown = [...new Set([1, page - 2, page - 1, page, page + 1, page + 2, pages])].filter(
    (number) => number >= 1 && number <= pages,
  );
  return {
    page,
    total: pages,
    previous: page > 1 && linkTo(page - 1),
    next: page < pages && linkTo(page + 1),
    pages: shown.flatMap((number, at) => [
      ...(number - (shown[at - 1] ?? 0) > 1 ? [{ number: 0 }] : []),
      { number, link: linkTo(number) },
    ]),
  };
}

/** Absolute where the forum knows its public URL. */
export function canonicalOf({ config, links }: Site, path: string): string {
  if (!links.live) return "";
  return config.base_url ? new URL(config.base_url).origin + path : path;
}
