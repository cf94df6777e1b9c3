// Turns a post's HTML ("cooked") into Markdown. Unlike the text as typed, it is in every export, and no plugin's syntax is left in it.
import { markdownLink, pageHtmlToMarkdown } from "../formats/html.js";
import { escapeForMarkdown, notice, pollLine, quote } from "../formats/markdown.js";
import { type Message, type PictureFile, unlessPicture } from "../message.js";
import { repairBbcode } from "./bbcode.js";
import { attribute, type Conversions, type Convert, classesOf, ruleOf } from "./elements.js";
import { withEmoji } from "./emoji.js";
import { block, LAYOUT } from "./layout.js";
import { type Post, pollOptionKey, type Site } from "./site.js";
import { repairMarkdown } from "./stray-markdown.js";
import { findUpload, isUpload } from "./uploads.js";
import { urlKeys } from "./urls.js";

export interface Surroundings {
  site: Site;
  /** The old site's root. */
  url: string | undefined;
  isHeld: boolean;
  /** Undefined unless the topic is in the import, and public. */
  titleOf(topicId: number): string | undefined;
}

/** The old site's pages that have no counterpart here. */
const GONE_PAGE = /^\/(?:u|users|g|groups|tags?|badges|my|chat|faq|guidelines|tos|privacy)(?:\/|$)/;
const SPAN = /<span(?: class="bbcode-([bis])")?(?:\s[^<>]*)?>|<\/span>/g;
/** Turndown takes quadratic time over a run of white space. */
const LONG_SPACE = /(?<!\s)(\s{500})\s+/g;
/** Turndown drops an element without text before any rule sees it. */
const EMPTY_EMBED =
  /<(?:div|span)\b[^<>]*(?:data-youtube-id|data-video-src|data-video-id|chcklst-box|broken-image)[^<>]*>/g;

/** Rewrites what the rules could not match, or what Turndown would have changed by then. */
function prepare(cooked: string): string {
  const openSpans: string[] = [];
  return repairMarkdown(repairBbcode(cooked.replace(LONG_SPACE, "$1")))
    .replace(SPAN, (tag, name?: string) => {
      if (tag === "</span>") return `</${openSpans.pop() ?? "span"}>`;
      openSpans.push(name ?? "span");
      return name ? `<${name}>` : tag;
    })
    .replace(EMPTY_EMBED, "$&.")
    .replaceAll("</code><code>", "")
    .replace(
      /<pre[\s>].*?(?:<\/pre>|$)|<(code|div class="math")>([^<]*)<\/(?:code|div)>/gs,
      (whole, tag?: string, text = "") => {
        // Outside <pre>, lines would be joined.
        if (!tag || (tag === "code" && !text.includes("\n"))) return whole;
        return `<pre><code${tag === "code" ? "" : ' class="latex"'}>${text.replace(/^\s*\n/, "").trimEnd()}</code></pre>`;
      },
    );
}

export function convertCooked(
  post: Post,
  { site, url, isHeld, titleOf }: Surroundings,
): Pick<Message, "content" | "pictures" | "attachmentsLeftOut"> {
  const pictures = new Map<string, PictureFile | undefined>();
  const attachments = new Set<string>();
  const link = (markdown: string, href: string): string => markdownLink(markdown, href, url ?? "");
  const absolute = (href: string): string => URL.parse(href, url)?.href ?? href;
  const plainLink = (href: string): string =>
    /^https?:\/\/[^\s<>]+$/.test(absolute(href)) ? `<${absolute(href)}>` : link("", href);

  /** Undefined for a URL on another host. */
  function ownPath(href: string): string | undefined {
    if (/^\/(?!\/)/.test(href) && !url) return href;
    const [target, ...homes] = [href, url, site.url].map((each) => URL.parse(each ?? "", each && url));
    const home = homes.find((each) => each && each.host === target?.host);
    return home ? `${target?.pathname}${target?.search}`.replace(home.pathname, "/").replace("//", "/") : undefined;
  }

  /** Replaces what Discourse had scraped from the URL. One of the site's own topics is named by its title. */
  function previewLink(href: string): string {
    const key = urlKeys(ownPath(href)?.split("?")[0] ?? "", new URLSearchParams()).at(-1);
    const title = key?.startsWith("t/") && titleOf(Number(key.slice(2)));
    return title ? link(escapeForMarkdown(title), href) : plainLink(href);
  }

  /** The old host will serve no files, but a CDN or bucket still may. */
  function fileLine(kind: string, name: string, href: string, isSecure: boolean): string {
    const line = notice(kind, name).trim();
    return isSecure || ownPath(href) || !/^(?:https?:)?\/\//.test(href) ? line : link(line, href);
  }

  function attachment(href: string, name: string): string {
    attachments.add(href);
    return fileLine("Attachment", name, href, findUpload(site, href, undefined).isSecure);
  }

  function picture(image: Element | null, href: string): string {
    const description = attribute(image, "alt") || attribute(image, "title");
    if (!isUpload(href))
      return ownPath(href) || !href
        ? fileLine("Picture", description, "", false)
        : link(escapeForMarkdown(description), href);
    const { file, isSecure } = findUpload(site, href, isHeld ? post.id : undefined);
    const line = fileLine("Picture", description, href, isSecure);
    if (image?.closest("aside, .onebox, .lazy-video-container")) return line;
    const key = file?.name ?? href;
    if (!pictures.has(key)) pictures.set(key, file && { ...file, description });
    // Inside other markup the line stays, or the markup might be left empty.
    const isAlone = !image?.closest(
      "li, td, th, h1, h2, h3, h4, h5, h6, b, strong, i, em, s, blockquote, details, .spoiler",
    );
    return isAlone ? unlessPicture([...pictures.keys()].indexOf(key), line) : line;
  }

  const anchor: Convert = (element, markdown) => {
    const href = attribute(element, "data-orig-href") || attribute(element, "href");
    const [label, path] = [markdown.trim().replace(/\s*\n\s*/g, " "), ownPath(href)];
    const image = element.querySelector("img:not(.emoji)");
    if (image && isUpload(attribute(image, "src"))) return isUpload(href) ? markdown : `${markdown} ${plainLink(href)}`;
    if (isUpload(href) && (path || !/^https?:/.test(href) || classesOf(element).includes("attachment")))
      return attachment(href, element.textContent.replace(/^\S*\//, ""));
    if (href.startsWith("#")) return label;
    // A URL would become a link to the old host again.
    const words = path && label.startsWith("http") ? escapeForMarkdown(path) : label;
    if (GONE_PAGE.test(path ?? "")) return words;
    if (path?.startsWith("/search?")) return markdownLink(words, path, "");
    if (image) return link(escapeForMarkdown(element.textContent.trim() || attribute(image, "alt")), href);
    if (classesOf(element).includes("onebox")) return previewLink(href);
    return element.textContent.trim() === href ? plainLink(href) : link(label, href);
  };

  const preview: Convert = (element) => {
    const youtube = attribute(element, "data-youtube-id");
    const source = attribute(element, "data-onebox-src") || attribute(element.querySelector("a[href]"), "href");
    const href =
      source ||
      (youtube ? `https://www.youtube.com/watch?v=${youtube}` : attribute(element.querySelector("[src]"), "src"));
    return block(isUpload(href) ? attachment(href, "") : previewLink(href));
  };

  const media: Convert = (element) => {
    const source = element.querySelector("source") ?? element;
    const href = ["data-orig-src", "data-video-src", "src"].map((name) => attribute(source, name)).find(Boolean) ?? "";
    return isUpload(href)
      ? attachment(href, `${element.nodeName === "AUDIO" ? "audio" : "video"}`)
      : block(plainLink(href));
  };

  /** The heading's topic title and category are dropped: they may have been made private since. */
  const quotation: Convert = (element, markdown) => {
    const { parentElement: parent, previousElementSibling: before } = element;
    const isFirst = !before || classesOf(before).includes("title");
    const aside = isFirst && classesOf(parent).includes("quote") ? parent : undefined;
    const heading = aside && before;
    const [topic, number] = [attribute(aside, "data-topic"), attribute(aside, "data-post")];
    const titleLink = heading?.querySelector("a[href]");
    const author = attribute(aside ?? element, "data-username");
    // A preview of one of the site's own posts looks like a quote, but its excerpt has no paragraphs.
    if (titleLink && !author && !element.querySelector("p, pre, li"))
      return block(previewLink(attribute(titleLink, "href")));
    const avatar = /\/(?:user_avatar\/[^/]+|letter_avatar)\/([^/]+)\//.exec(
      attribute(heading?.querySelector("img.avatar"), "src"),
    );
    const name = author || (titleLink ? avatar?.[1] : heading?.textContent.trim().replace(/:$/, ""));
    const source = topic && titleOf(Number(topic)) ? `${url ?? ""}/t/${topic}/${number || 1}` : "";
    return quote(markdown, name || (source && "…"), source);
  };

  const poll: Convert = (element) => {
    const votes = site.votes.get(post.id);
    const textOf = (part: Element | null): string =>
      part?.textContent.trim() || withEmoji(attribute(part?.querySelector("img"), "alt"));
    const options = Array.from(element.querySelectorAll("li[data-poll-option-id]"), (option) => ({
      text: textOf(option),
      votes:
        votes?.[
          pollOptionKey(attribute(element, "data-poll-name") || "poll", attribute(option, "data-poll-option-id"))
        ],
    }));
    return pollLine(textOf(element.querySelector(".poll-title")), options);
  };

  const conversions: Conversions = {
    ...LAYOUT,
    a: anchor,
    "a.inline-onebox": (element) => previewLink(attribute(element, "href")),
    "a.lightbox": (element) => picture(element.querySelector("img"), attribute(element, "href")),
    img: (image) =>
      image.closest("a.lightbox") ? "" : picture(image, attribute(image, "data-orig-src") || attribute(image, "src")),
    ".broken-image": () => fileLine("Picture", "", "", false),
    "aside.onebox": preview,
    "div.onebox": preview,
    ".lazyYT": preview,
    ".lazy-video-container": preview,
    ".large-image-placeholder": preview,
    ".video-placeholder-container": media,
    video: media,
    audio: media,
    iframe: media,
    "div.title": (element, markdown) => (classesOf(element.parentElement).includes("quote") ? "" : block(markdown)),
    blockquote: quotation,
    "div.poll": poll,
  };
  const content = pageHtmlToMarkdown(prepare(post.cooked), url ?? "", [ruleOf(conversions)]).replace(/^\s*\n/, "");
  return {
    content,
    pictures: pictures.size > 0 ? [...pictures.values()] : undefined,
    attachmentsLeftOut: attachments.size > 0 ? Array.from(attachments, () => "not a picture") : undefined,
  };
}
