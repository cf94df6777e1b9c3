// Builds the URLs of the forum's pages on the server.
import type { Board } from "../model/boards.js";
import { formatItem, type Item, isPost, padId } from "../model/ids.js";
import type { PageChoice, Sort, View } from "../model/pages.js";

/** The static export has its own kind, which names files. */
export interface Links {
  /** False in a static export, which has no forms, search or feeds. */
  live: boolean;
  /** The sub-path without its last slash; empty at the root. */
  base: string;
  /** Where the server is found, as far as `base_url` says. */
  published: { origin: string; base: string };
  /** The page that the server has at a path below its sub-path; undefined if there is none here. */
  page(path: string): string | undefined;
  list(choice?: { board?: string; sort?: Sort; onlyUnsolved?: boolean; page?: number }): string;
  topic(id: number, choice?: { view?: View; page?: PageChoice }): string;
  post(item: Item, view?: View): string;
  picture(item: Item, file: string): string;
  about(): string;
  asset(name: string, version: string | undefined): string;
}

function basePathOf(baseUrl: string): string {
  return baseUrl ? new URL(baseUrl).pathname.replace(/\/+$/, "").replace(/\/{2,}/g, "/") : "";
}

/** Leaves out what is empty. */
export function withQuery(path: string, query: Record<string, string | number | false | undefined>): string {
  let url = path;
  for (const key of Object.keys(query)) {
    const value = query[key];
    if (value) url += `${url.includes("?") ? "&" : "?"}${key}=${encodeURIComponent(String(value).toWellFormed())}`;
  }
  return url;
}

export const anchorOf = (post: number): string => `p${padId(post)}`;

/** The page of a signature's posts; false in an export. */
export const signatureLink = ({ live, base }: Links, signature: string): string | false =>
  live && `${base}/by/${encodeURIComponent(signature.toWellFormed())}`;

export const recentLink = ({ base }: Links, board: Board | undefined, since?: number): string =>
  withQuery(`${base}/recent`, { board: board?.id, since });

export const itemLink = (links: Links, item: Item): string =>
  isPost(item) ? links.post(item) : links.topic(item.topic);

export const latestLink = (links: Links, topic: number): string =>
  `${links.topic(topic, { view: "flat", page: "last" })}#latest`;

/** A URL one step below a page's, which may be the front page. */
export const below = (page: string, name: string): string => `${page.replace(/\/$/, "")}/${name}`;

/** The feed of a topic, or of the replies to a post; and the page that explains it. */
export const feedLink = (links: Links, item: Item): string => below(itemLink(links, item), "feed.atom");
export const followLink = (links: Links, item: Item): string => below(itemLink(links, item), "follow");

/** For `withQuery`. The threaded view needs no parameter. */
export const viewQuery = (view: View | undefined): { view: "flat" | false } => ({ view: view === "flat" && view });

export function serverLinks(baseUrl: string): Links {
  const base = basePathOf(baseUrl);
  return {
    live: true,
    base,
    published: { origin: baseUrl && new URL(baseUrl).origin, base },
    page: (path) => base + path,
    list: ({ board, sort, onlyUnsolved, page } = {}) =>
      withQuery(board ? `${base}/boards/${encodeURIComponent(board)}` : `${base}/`, {
        sort: sort === "new" && sort,
        solved: onlyUnsolved && "no",
        page: page !== 1 && page,
      }),
    topic: (id, choice) =>
      choice
        ? withQuery(`${base}/${padId(id)}`, {
            ...viewQuery(choice.view),
            page: choice.page !== 1 && choice.page,
          })
        : `${base}/${padId(id)}`,
    post: (item, view) => `${base}/${formatItem(item)}${view === "flat" ? "?view=flat" : ""}`,
    picture: (item, file) => `${base}/pictures/${formatItem(item)}/${file}`,
    about: () => `${base}/about`,
    asset: (name, version) => withQuery(`${base}/static/${encodeURIComponent(name)}`, { v: version }),
  };
}
