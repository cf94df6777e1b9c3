// A post's pictures as HTML. It is appended to the text, so that every template shows them, also a theme's own.
import type { Item } from "../../model/ids.js";
import { homeOf } from "../../model/moves.js";
import { textItemOf } from "../../model/opening.js";
import type { PostRecord } from "../../model/records.js";
import { cleanLine } from "../../model/text.js";
import { escapeText } from "../escape.js";
import type { Site } from "../site.js";

const STYLESHEET = "pictures.css";
/** On a page, a picture is scaled down to this many CSS pixels, and so shown whole. */
const MAX_HEIGHT = 816;
/** One that is more times as high as wide would become a sliver. It is cut instead, and says so. */
const MAX_WHOLE_RATIO = 3;

export interface ShownVersion {
  url: string;
  width: number;
  height: number;
}

export interface ShownPicture {
  small: ShownVersion;
  /** Missing in a preview. */
  large?: ShownVersion;
  description: string;
  animated: boolean;
}

/** The URL of a post's file. The public, its author and the desk each have their own. */
export type PictureLink = (item: Item, file: string) => string;

/** `item` may be a topic, for its opening post. Where one of a picture's two files is missing, the other stands in. */
export function shownPictures(
  site: Site,
  item: Item,
  post: Pick<PostRecord, "pictures" | "stored_at"> | undefined,
  linkTo: PictureLink = site.links.picture,
): ShownPicture[] {
  if (!post?.pictures) return [];
  return post.pictures.flatMap((picture) => {
    const versions = [picture.small, picture]
      .filter(({ file }) => site.hasPicture(homeOf(item, post).topic, file))
      .map(({ file, width, height }) => ({
        url: linkTo(textItemOf(item), file),
        width,
        height,
      }));
    const [small, large = small] = versions;
    return small
      ? { small, large, description: cleanLine(picture.description ?? ""), animated: Boolean(picture.animated) }
      : [];
  });
}

/** Text browsers and screen readers give the description. Without one, they say that there is a picture. */
function imageHtml({ t }: Site, { url, width, height }: ShownVersion, description: string): string {
  const alt = description || t("picture.undescribed");
  return `<img src="${escapeText(url)}" width="${width}" height="${height}" alt="${escapeText(alt)}" loading="lazy">`;
}

function linkedHtml(site: Site, { small, large, description, animated }: ShownPicture, caption = ""): string {
  const image = imageHtml(site, small, description) + caption;
  return large ? `<a href="${escapeText(large.url)}"${animated ? ' class="animated"' : ""}>${image}</a>` : image;
}

function fittedHtml(site: Site, picture: ShownPicture): string {
  const { url, width, height } = picture.small;
  if (height > MAX_HEIGHT && height > MAX_WHOLE_RATIO * width) {
    const caption = `<span>${escapeText(site.t(picture.large ? "picture.cut_open" : "picture.cut"))}</span>`;
    return `<div class="cut">${linkedHtml(site, picture, caption)}</div>`;
  }
  const scale = Math.min(1, MAX_HEIGHT / height);
  return linkedHtml(site, {
    ...picture,
    small: { url, width: Math.round(width * scale), height: Math.round(height * scale) },
  });
}

/** Opened, it shows all of the large version, since that is what a moderator approves. */
function blurredHtml(site: Site, picture: ShownPicture): string {
  const { small, large = small, description } = picture;
  const summary = `<summary>${imageHtml(site, small, description)}<span>${escapeText(site.t("picture.open"))}</span></summary>`;
  return `<details class="blurred">${summary}${linkedHtml(site, { ...picture, small: large, animated: false })}</details>`;
}

/** The stylesheet is linked here, so a page without pictures pays nothing for it, and a theme need not know of it. */
export const pictureStyles = ({ links, versionOf }: Site): string =>
  `<link rel="stylesheet" href="${escapeText(links.asset(STYLESHEET, versionOf(STYLESHEET)))}">`;

export function picturesHtml(
  site: Site,
  pictures: ShownPicture[],
  place: "page" | "feed" | "desk" | "blurred" = "page",
): string {
  if (pictures.length === 0) return "";
  if (place === "feed") return pictures.map((picture) => `<p>${linkedHtml(site, picture)}</p>\n`).join("");
  const shown = pictures.map((picture) => (place === "blurred" ? blurredHtml : fittedHtml)(site, picture));
  // Moderators must see every word that they approve, and a description is otherwise out of sight.
  const captions = place === "page" ? [] : pictures.flatMap(({ description }) => description || []);
  const captionsHtml = captions.map(
    (text) => `<p><small>${escapeText(site.t("picture.described", { text }))}</small></p>`,
  );
  return `${pictureStyles(site)}<div class="pictures">${shown.join("\n")}</div>${captionsHtml.join("")}`;
}
