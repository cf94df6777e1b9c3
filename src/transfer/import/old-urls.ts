// What an old site's URL is filed under, and where that leads. Served redirects and links between posts both ask here.
import type { Forum } from "../../actions/forum.js";
import { readPublicSubmission } from "../../actions/readers/read.js";
import { findBoard } from "../../model/boards.js";
import { formatItem, parseItem } from "../../model/ids.js";
import { attempt } from "../../platform/errors.js";
import { withoutTracking } from "./formats/page-urls.js";
import { FORMATS } from "./formats.js";
import type { Format } from "./source.js";

const PAGE_NUMBER = /(?:\/page\/|\+|&page=)\d+$/;
/** A page with comments still exists on its site, so its keys are kept from links in posts. */
export const pageKeyOf = (key: string): string => `page ${key}`;

/** Formats whose names begin with the same word are of one program, and share their keys. */
export const formatKeyOf = ({ names }: Format, key: string): string => `${names[0]?.match(/\w+/)} ${key}`;

const decoded = (text: string): string => attempt(() => decodeURIComponent(text)).value ?? text;

/** The keys for a path with its query and fragment, best first: those that formats know, then the path as it is spelt. */
export function keysOf(url: string, formatName?: string): string[] {
  const formats = FORMATS.filter(({ names }) => !formatName || names[0] === formatName);
  const [, whole = "", search = "", fragment] = /^([^?#]*)(?:\?([^#]*))?(?:#(.*))?/s.exec(url) ?? [];
  const path = whole.replace(/(?<!\/)\/+$/, "");
  // Some programs escaped their links twice.
  const query = new URLSearchParams(search.replaceAll("&amp;", "&"));
  if (fragment) query.set("#", fragment);
  const known = formats.flatMap(
    (format) => format.urlKeys?.(path || "/", query).map((key) => formatKeyOf(format, key)) ?? [],
  );
  const literal = decoded(withoutTracking(`${path}?${search}`));
  const spellings = [literal, literal.replace(PAGE_NUMBER, ""), decoded(path)];
  return [...new Set([...known, ...spellings.filter(Boolean)])];
}

/** The path of a redirect's target below the forum's sub-path; undefined unless the public may see it. */
export function publicPathOf(forum: Forum, target: string | undefined): string | undefined {
  if (!target || target === "/") return target;
  const item = parseItem(target.slice(1));
  const present = item && forum.store.items.present(item);
  if (present) return readPublicSubmission(forum, present) && `/${formatItem(present)}`;
  const board = findBoard(forum.boards, decoded(target.replace("/boards/", "")));
  return board ? `/boards/${encodeURIComponent(board.id)}` : "/";
}
