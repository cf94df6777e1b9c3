// The addresses of the forum's pages, as the server gives them.
import { formatItem, type Item, padId } from "../model/ids.js";
import type { PageChoice, Sort, View } from "../model/pages.js";

/** The static export has its own kind, which names files. */
export interface Links {
  /** False where nothing answers: no forms, search or feeds. */
  live: boolean;
  /** The sub-path without its last slash; empty at the root. */
  base: string;
  /** Where the server is found, as far as `base_url` says. */
  published: { origin: string; base: string };
  /** The page that the server has at a path below its sub-path; undefined if there is none here. */
  page(path: string): string | undefined;
  list(choice?: { board?: string; sort?: Sort; page?: number }): string;
  topic(id: number, choice?: { view?: View; page?: PageChoice }): string;
  post(item: Item): string;
  about(): string;
  asset(name: string, version: string | undefined): string;
}

function basePathOf(baseUrl: string): string {
  return baseUrl ? new URL(baseUrl).pathname.replace(/\/+$/, "").replace(/\/{2,}/g, "/") : "";
}

/** Leaves out what is empty. */
export function withQuery(path: string, query: Record<string, string | number | false | undefined>): string {
  const pairs = Object.entries(query).flatMap(([key, value]) =>
    value ? [`${key}=${encodeURIComponent(String(value).toWellFormed())}`] : [],
  );
  return pairs.length > 0 ? `${path}?${pairs.join("&")}` : path;
}

export const anchorOf = (post: number): string => `p${padId(post)}`;

export function serverLinks(baseUrl: string): Links {
  const base = basePathOf(baseUrl);
  return {
    live: true,
    base,
    published: { origin: baseUrl && new URL(baseUrl).origin, base },
    page: (path) => base + path,
    list: ({ board, sort, page } = {}) =>
      withQuery(board ? `${base}/boards/${encodeURIComponent(board)}` : `${base}/`, {
        sort: sort === "new" && sort,
        page: page !== 1 && page,
      }),
    topic: (id, choice) =>
      choice
        ? withQuery(`${base}/${padId(id)}`, {
            view: choice.view === "flat" && "flat",
            page: choice.page !== 1 && choice.page,
          })
        : `${base}/${padId(id)}`,
    post: (item) => `${base}/${formatItem(item)}`,
    about: () => `${base}/about`,
    asset: (name, version) => withQuery(`${base}/static/${encodeURIComponent(name)}`, { v: version }),
  };
}
