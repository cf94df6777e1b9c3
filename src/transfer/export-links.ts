// The URLs of the forum's pages in a static export, where each page is a file.
import type { Forum } from "../actions/forum.js";
import { readTopic } from "../actions/readers/read.js";
import { isPost, padId, parseId, parseItem } from "../model/ids.js";
import { anchorOf, type Links, serverLinks } from "../render/links.js";
import type { ThemeFiles } from "../store/theme-files.js";

export function exportLinks(forum: Forum, files: ThemeFiles): Links {
  const perPage = forum.config.posts_per_page;
  const { published } = serverLinks(forum.config.base_url);
  const staticPaths = new Set(files.staticNames().map((name) => `static/${encodeURIComponent(name)}`));
  const hasAbout = files.about().trim() !== "";
  const htmlFileName = (stem: string, page = 1): string => `${stem}${page > 1 ? `.${page}` : ""}.html`;
  const pageOf = (position: number): number => Math.floor(Math.max(0, position) / perPage) + 1;

  /** A page without a file, such as a search, links to the live server if `base_url` is set. */
  function page(url: string): string | undefined {
    const { pathname, searchParams, hash } = new URL(`http://forum${url}`);
    const path = pathname.slice(1).replace(/\/$/, "");
    const named = parseItem(path);
    if (named) {
      const item = forum.store.items.present({ ...named, post: named.post || (parseId(hash.replace(/^#p/, "")) ?? 0) });
      if (!readTopic(forum, item.topic)) return undefined;
      if (isPost(item)) return links.post(item);
      const last = pageOf(forum.thread(item.topic).size - 1);
      return links.topic(item.topic, { page: Math.min(last, parseId(searchParams.get("page") ?? "") ?? 1) });
    }
    const board = forum.boards.find(({ id }) => path === `boards/${encodeURIComponent(id)}`);
    if (board || !path) return links.list({ board: board?.id });
    if (path === "about" && hasAbout) return links.about();
    if (staticPaths.has(path)) return path;
    return published.origin ? published.origin + published.base + url : undefined;
  }

  const links: Links = {
    live: false,
    base: "",
    published,
    page,
    list: ({ board, page } = {}) => htmlFileName(board ? `board-${encodeURIComponent(board)}` : "index", page),
    topic: (id, { page } = {}) => htmlFileName(padId(id), page === "last" ? pageOf(forum.thread(id).size - 1) : page),
    post({ topic, post }): string {
      const position = forum.thread(topic).positionOf(post);
      return htmlFileName(padId(topic), pageOf(position)) + (position < 0 ? "" : `#${anchorOf(post)}`);
    },
    picture: ({ topic }, file) => `pictures/${padId(topic)}-${file}`,
    about: () => htmlFileName("about"),
    asset: (name) => `static/${encodeURIComponent(name)}`,
  };
  return links;
}
