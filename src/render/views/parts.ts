// The pieces that several pages show alike: a byline, a title, a post's text, the links between pages.
import { type Item, padId } from "../../model/ids.js";
import { endsStep, type Paging, type TopicPage } from "../../model/pages.js";
import { type ItemRecord, isByTopicAuthor, type PostRecord, parentOf, type TopicRecord } from "../../model/records.js";
import { cleanLine, cleanName } from "../../model/text.js";
import { publicSince } from "../../model/visibility.js";
import type { Steps } from "../../platform/slices.js";
import { isoTime } from "../dates.js";
import { escapeText } from "../escape.js";
import { signatureLink } from "../links.js";
import { renderMarkup } from "../markup.js";
import { markupContextOf } from "../markup-context.js";
import type { Site } from "../site.js";

export interface Byline {
  author: string;
  signature: string;
  signatureLink: string | false;
  byModerator: boolean;
  byTopicAuthor: boolean;
  time: string;
  iso: string;
  edited: string;
  editedIso: string;
  /** When it became public, in seconds. */
  published: number;
}

export function authorOf(site: Site, record: ItemRecord): string {
  return cleanName(record.author) || site.t("anonymous");
}

export function titleOf(site: Site, topic: TopicRecord | undefined, id: number): string {
  return cleanLine(topic?.title ?? "") || site.t("topic.untitled", { number: id });
}

/**
 * Caches what `make` returns for as long as the record lives, which is at most while its file is unchanged. The value
 * is kept on the record, since a WeakMap is far more work for the garbage collector.
 */
export function perRecord<Value>(): (site: Site, record: object, make: () => Value) => Value {
  const slot = Symbol("cached");
  return (site, record: { [slot]?: { site: Site; record: object; value: Value } }, make) => {
    const cached = record[slot];
    // A changed copy of a record inherits the property.
    if (cached?.site === site && cached.record === record) return cached.value;
    const value = make();
    record[slot] = { site, record, value };
    return value;
  };
}

const cachedByline = perRecord<Byline>();
const cachedHtml = perRecord<string>();

export function bylineOf(site: Site, record: ItemRecord): Byline {
  return cachedByline(site, record, () => ({
    author: authorOf(site, record),
    signature: cleanLine(record.signature ?? ""),
    signatureLink: record.signature ? signatureLink(site.links, record.signature) : false,
    byModerator: Boolean(record.by_moderator),
    byTopicAuthor: isByTopicAuthor(record),
    time: site.dates.show(record.timestamp),
    iso: isoTime(record.timestamp),
    edited: record.edited ? site.dates.show(record.edited) : "",
    editedIso: record.edited ? isoTime(record.edited) : "",
    published: publicSince(record),
  }));
}

type Text = Pick<PostRecord, "content" | "markup" | "subject">;

/** A post's text, below its own subject if it has one. */
export function renderText(site: Site, topic: number, { content, markup, subject }: Text, isCodePlain = false): string {
  const context = markupContextOf(site.links, topic, site.t("post.spoiler"));
  context.foldLabel = (kind, count) => site.t(`fold.${kind}`, { count });
  context.isCodePlain = isCodePlain;
  const heading = subject ? `<p class="subject"><strong>${escapeText(cleanLine(subject))}</strong></p>\n` : "";
  return heading + renderMarkup(content, markup, context);
}

export const htmlOf = (site: Site, topic: number, post: Text): string =>
  cachedHtml(site, post, () => renderText(site, topic, post));

/** Renders a page's posts in steps, so that `htmlOf` has them ready. Returns the length of all their HTML. */
export function* renderPosts(site: Site, { topic, posts }: TopicPage): Steps<number> {
  let length = 0;
  let count = 0;
  for (const { record } of posts) {
    if (record) length += htmlOf(site, topic.id, record).length;
    if (endsStep(++count, record)) yield;
  }
  return length;
}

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
