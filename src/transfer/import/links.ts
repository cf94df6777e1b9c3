// Makes the links in imported posts lead to this forum instead of the old one. A link whose target is not here yet is
// tried again at the end of this import and of every later one.
import type { Forum } from "../../actions/forum.js";
import { withWriter } from "../../actions/writer.js";
import { formatItem, type Item, parseItem } from "../../model/ids.js";
import { parseMarkdown } from "../../model/markdown/parse.js";
import { bareUrlAt, MAX_URL_LENGTH } from "../../model/markdown/urls.js";
import { textItemOf } from "../../model/opening.js";
import type { PostRecord } from "../../model/records.js";
import type { RedirectFiles } from "../../store/redirects.js";
import { isEditedHere } from "./mend.js";
import type { Message } from "./message.js";
import { keysOf, publicPathOf } from "./old-urls.js";
import type { Redirects } from "./redirects.js";
import { hostOfSite, pathBelow, plainHostOf, siteNameOf } from "./sites.js";
import { textHash } from "./write-message.js";

const UNLINKED = "unlinked";
const MAX_SINGLE_TRIES = 50;
/** A link's destination, that of a definition, an autolink, or the start of a bare URL. */
const LINK =
  /(\]\(|^ {0,3}\[[^\]\n]{1,200}\]: *)(?:<([^<>\s]+)>|([^<>\s()]+))|<(https?:\/\/[^<>\s]+)>|(?<![\w[/=])(?=https?:\/\/|www\.)/gim;
const OWN_PATH = /^\/(?:$|\d{5}|boards\/)/;

export interface Linker {
  /** While messages are still being placed, a link is changed only if its very target is here. */
  relink(markdown: string, message: Message, isFinal: boolean): string;
  /** Notes a stored post whose links `finish` is to try again. */
  remember(markdown: string, message: Message, post: Item): void;
  finish(): Promise<void>;
}

interface Link {
  start: number;
  end: number;
  url: string;
  /** Whether the URL is also the link's text. */
  isShown: boolean;
}

function linksIn(markdown: string): Link[] {
  if (!/:\/\/|www\.|\]\(<?\//.test(markdown)) return [];
  return Array.from(markdown.matchAll(LINK), ({ 0: whole, 1: opening = "", 2: angled, 3: plain, 4: auto, index }) => {
    const url = angled ?? plain ?? auto ?? bareUrlAt(markdown.slice(index, index + MAX_URL_LENGTH), "");
    return { start: index + opening.length, end: index + (whole || url).length, url, isShown: !opening };
  });
}

/** All that a text shows, with code and spoilers. */
const shownText = (markdown: string): string | undefined =>
  parseMarkdown(markdown, "imported")
    ?.flatMap((block) => block.children ?? block)
    .map(({ content }) => content)
    .join("");

type Resolved = Link & { target: string };

const replaceLinks = (markdown: string, links: Resolved[], labelOf: (link: Resolved) => string): string =>
  links.reduceRight((text, link) => {
    const { start, end, isShown, target } = link;
    return text.slice(0, start) + (isShown ? `[${labelOf(link)}](${target})` : target) + text.slice(end);
  }, markdown);

/** An old URL that was shown becomes a post's number. A title would outlive its topic's removal. */
function numberLabel({ target }: Resolved): string {
  const item = parseItem(target.slice(1));
  return item ? `>>${item.topic}/${textItemOf(item).post}` : target;
}

/** What looks like a link may be code, or another link's text. It is one if giving it a target changes no word. */
function withTargets(markdown: string, links: Resolved[]): string {
  const words = links.length > 0 ? shownText(markdown) : undefined;
  if (words === undefined) return markdown;
  const areLinks = (some: Resolved[]): boolean => shownText(replaceLinks(markdown, some, ({ url }) => url)) === words;
  const real = areLinks(links) ? links : links.slice(0, MAX_SINGLE_TRIES).filter((link) => areLinks([link]));
  return replaceLinks(markdown, real, numberLabel);
}

export function createLinker(forum: Forum, files: RedirectFiles, redirects: Redirects): Linker {
  const unlinked = new Map(files.sites().map((site) => [site, new Set(files.lines(site, UNLINKED))]));

  /** The imported sites that a link in a post of the site `own` may lead to, each with the link's path there. */
  function oldPlacesOf(url: string, own: string): [site: string, path: string][] {
    const [, host, path = ""] = /^(?:(?:https?:)?\/\/|(?=www\.))([^/?#]+)(.*)$|^(?=\/)/i.exec(url) ?? [];
    if (!host && (!url.startsWith("/") || OWN_PATH.test(url))) return [];
    const sites = host
      ? [...new Set([own, ...redirects.sites()])].filter((site) => hostOfSite(site) === plainHostOf(host))
      : [own];
    return sites.flatMap((site) => {
      const below = pathBelow(site, host ? path : url);
      return below === undefined ? [] : [[site, below]];
    });
  }

  function relink(markdown: string, own: string, keysOfPath: (path: string) => string[]): string {
    const links = linksIn(markdown).flatMap((link) => {
      for (const [site, path] of oldPlacesOf(link.url, own)) {
        for (const key of keysOfPath(path)) {
          const target = publicPathOf(forum, redirects.find(site, key));
          if (target) return { ...link, target };
        }
      }
      return [];
    });
    return withTargets(markdown, links);
  }

  const hasOldLinks = (markdown: string, site: string): boolean =>
    linksIn(markdown).some(({ url }) => oldPlacesOf(url, site).length > 0);

  /** Returns whether the post is to be tried again. */
  async function relinkStored(item: Item, site: string): Promise<boolean> {
    const { items } = forum.store;
    function relinked(): [before: string, after: PostRecord] | undefined {
      const record = items.post(item).value;
      if (!record?.text_hash || record.erased || isEditedHere(record, record.content)) return undefined;
      const content = relink(record.content, site, keysOf);
      return [record.content, { ...record, content, text_hash: textHash(content) }];
    }
    const [before, after] = relinked() ?? [];
    if (!after || items.isProtected(item.topic)) return Boolean(after);
    // Once more under the change lock, since the post may have been edited meanwhile.
    if (after.content !== before)
      await withWriter(forum, (writer) =>
        writer.rewrite([relinked()?.[1]].flatMap((record) => (record ? [[item, record]] : []))),
      );
    return hasOldLinks(after.content, site);
  }

  return {
    relink: (markdown, { site, format }, isFinal) =>
      relink(markdown, siteNameOf(site), isFinal ? keysOf : (path) => keysOf(path, format).slice(0, 1)),
    remember(markdown, message, post): void {
      const site = siteNameOf(message.site);
      if (hasOldLinks(markdown, site)) unlinked.set(site, (unlinked.get(site) ?? new Set()).add(formatItem(post)));
    },
    async finish(): Promise<void> {
      for (const [site, posts] of unlinked) {
        for (const post of posts) {
          const item = parseItem(post);
          if (!item || !(await relinkStored(forum.store.items.present(item), site))) posts.delete(post);
        }
        await files.replace(site, UNLINKED, [...posts]);
      }
    },
  };
}
