// The lines in which a topic says what was moved out of it and into it.
import type { MoveNote } from "../../model/pages.js";
import { escapeText } from "../escape.js";
import { itemLink } from "../links.js";
import type { Site } from "../site.js";
import { titleOf } from "./parts.js";

/** Older lines are folded away. */
const MAX_LINES = 3;

function lineOf(site: Site, { kind, posts, other }: MoveNote): string {
  if (!other)
    return `<p>${escapeText(site.t(`moved.${kind === "away" ? "away" : "here"}_unnamed`, { count: posts }))}</p>`;
  const title = escapeText(titleOf(site, other.record, other.id));
  const link = `<a href="${escapeText(itemLink(site.links, other.link))}"><bdi>${title}</bdi></a>`;
  return `<p>${escapeText(site.t(`moved.${kind}`, { count: posts })).replace("{topic}", () => link)}</p>`;
}

/** An item for the list of posts, where every theme shows it. */
export function moveNotesHtml(site: Site, notes: MoveNote[]): string {
  if (notes.length === 0) return "";
  const lines = notes.map((note) => lineOf(site, note));
  const older = lines.splice(0, Math.max(0, lines.length - MAX_LINES));
  const summary = `<summary>${escapeText(site.t("moved.earlier"))}</summary>`;
  const folded = older.length > 0 ? `<details>${summary}${older.join("")}</details>` : "";
  return `<li><div class="notice moved" role="note">${folded}${lines.join("")}</div></li>`;
}
