// Writes the public forum as static HTML, which works from a disk and from any web host.
import fs from "node:fs";
import path from "node:path";
import type { Forum } from "../actions/forum.js";
import { withMoveNotes } from "../actions/readers/moves.js";
import { readTopicPage, readWholeList } from "../actions/readers/read.js";
import { mergedTopicIds } from "../catalog/queries.js";
import { stylesheetsOf } from "../config/settings.js";
import { homeOf } from "../model/moves.js";
import { isPictureFile, pictureVersionsOf } from "../model/pictures.js";
import { Failure, ignoreMissing } from "../platform/errors.js";
import { isInside, namesIn } from "../platform/files.js";
import type { Progress } from "../platform/slices.js";
import { withAccent } from "../render/accent.js";
import { createSite, NO_CHECK } from "../render/site.js";
import { renderList } from "../render/views/list.js";
import { renderTopic } from "../render/views/topic.js";
import { LOGO } from "../store/logo.js";
import { openThemeFiles } from "../store/theme-files.js";
import { exportLinks } from "./export-links.js";

/** Marks a folder as an export, whose pages a later export may delete. */
const MARKER_FILE = ".engawa-export";
const EXPORTED_PAGE = /^(index|about|board-.+|\d{5,})(\.\d+)?\.html$/;

/** Returns the number of pages. Uses the theme's styles but the shipped templates: a theme's would link to a server. */
export function exportForum(forum: Forum, folder: string, progress?: Progress): number {
  const { config, store } = forum;
  if (isInside(folder, store.layout.root)) throw new Failure("An export cannot be put inside the forum.");
  const names = namesIn(folder);
  if (names.some((name) => !name.startsWith(".")) && !names.includes(MARKER_FILE)) {
    throw new Failure(`${folder} holds other files. Name a new or empty folder, or an earlier export.`);
  }
  const files = withAccent(openThemeFiles(store.layout, config.file_re, stylesheetsOf(config)), config);
  const links = exportLinks(forum, files);
  const shippedConfig = { ...config, topics_tpl: "topics.njk", posts_tpl: "posts.njk" };
  const site = createSite({
    config: shippedConfig,
    files,
    links,
    addressOf: () => "",
    pictures: store.pictures,
    hasModerators: () => false,
    shippedOnly: true,
  });

  fs.mkdirSync(path.join(folder, "static"), { recursive: true });
  fs.writeFileSync(path.join(folder, MARKER_FILE), "");
  fs.rmSync(path.join(folder, "static", LOGO), { force: true });
  for (const name of files.staticNames())
    fs.writeFileSync(path.join(folder, "static", name), files.readStatic(name) ?? "");
  const written = new Set<string>();
  function write(link: string, html: string): void {
    written.add(decodeURIComponent(link));
    fs.writeFileSync(path.join(folder, decodeURIComponent(link)), html);
  }

  const copied = new Set<string>();
  function copyPicture(file: string, link: string): void {
    const bytes = ignoreMissing(() => fs.readFileSync(file));
    if (!bytes) return;
    copied.add(path.basename(link));
    fs.mkdirSync(path.join(folder, "pictures"), { recursive: true });
    fs.writeFileSync(path.join(folder, link), bytes);
  }

  if (site.about) write(links.about(), site.templates.render("about.njk", { about: site.about }));
  const topics = new Set<number>();
  for (const board of [undefined, ...forum.boards]) {
    for (const page of readWholeList(forum, board)) {
      write(links.list({ board: board?.id, page: page.paging.page }), renderList(site, page, NO_CHECK, true));
      for (const { id } of page.topics) topics.add(id);
    }
  }
  for (const [done, id] of [...topics].entries()) {
    for (const page of allPages((number) => readTopicPage(forum, id, { view: "thread", page: number }))) {
      write(links.topic(id, { page: page.paging.page }), renderTopic(site, withMoveNotes(forum, page), NO_CHECK, true));
      for (const { id: post, record } of page.posts) {
        const item = { topic: id, post };
        for (const { file } of pictureVersionsOf(record))
          copyPicture(store.pictures.path(homeOf(item, record).topic, file), links.picture(item, file));
      }
    }
    progress?.(done + 1, topics.size);
  }
  for (const id of mergedTopicIds(forum.catalog)) {
    const link = links.page(`/${id}`);
    if (link && !topics.has(id)) write(links.topic(id), redirectPage(link));
  }
  // Deletes the pages and pictures of whatever has been removed since the last export.
  for (const name of names) if (EXPORTED_PAGE.test(name) && !written.has(name)) fs.rmSync(path.join(folder, name));
  for (const name of namesIn(path.join(folder, "pictures")))
    if (isPictureFile(name.replace(/^\d+-/, "")) && !copied.has(name)) fs.rmSync(path.join(folder, "pictures", name));
  return written.size;
}

/** Keeps the file name of a merged topic's page working. */
const redirectPage = (link: string): string =>
  `<!DOCTYPE html>\n<meta charset="utf-8">\n<meta http-equiv="refresh" content="0; url=${link}">\n<title>${link}</title>\n<a href="${link}">${link}</a>\n`;

function* allPages<Page>(read: (page: number) => Page | undefined): Generator<Page> {
  for (let number = 1, page = read(number); page; page = read(++number)) yield page;
}
