// Remembers how far each topic has been read, and where "New posts" was last marked as read.
import { element } from "./dom.js";
import { base, type Post, page, translate } from "./page.js";
import { load, save } from "./storage.js";

const MAX_TOPICS = 500;
const DAY_SECONDS = 86_400;

/**
 * Posts that were public by `until` count as read, and so do those in `read`: later ones that were shown, and the
 * reader's own, which may still be held. `until` is null before the first visit.
 */
export type Visit = [topic: string, until: number | null, read: string[]];

/** A visit while the server's clock was ahead would hide new posts until that day. */
const loadVisits = (): Visit[] =>
  (load<Visit[]>("visits") ?? []).filter(([, until]) => Number(until) < Date.now() / 1000 + DAY_SECONDS);

export const visitOf = (topic: string): Visit => loadVisits().find(([id]) => id === topic) ?? [topic, null, []];

export const saveVisit = (visit: Visit): boolean =>
  save("visits", [visit, ...loadVisits().filter(([id]) => id !== visit[0])].slice(0, MAX_TOPICS));

/** `start` stands in for the last visit if there was none. */
export const isUnread = ([, until, read]: Visit, number: string, published: number, start = 0): boolean =>
  published > (until ?? start) && !read.includes(number);

export function markAsRead(topic: string, numbers: string[], start: number | null): void {
  const [, until, read] = visitOf(topic);
  saveVisit([topic, until ?? start, [...new Set([...read, ...numbers])]]);
}

export function markAsUnread(topic: string, numbers: string[]): void {
  const [, until, read] = visitOf(topic);
  saveVisit([topic, until, read.filter((number) => !numbers.includes(number))]);
}

export function markAsNew({ article }: Post): void {
  article.classList.add("unread");
  article.querySelector(".meta")?.append(" ", element("span", "tag", translate("new")));
}

/** The query of the last mark, under "/BOARD". The mark of all boards is under "/", and replaces the others. */
const loadMarks = (): Record<string, string | undefined> => load("marks") ?? {};

/** Makes "Mark as read" save its mark, and the links to "New posts" lead to that. */
export function rememberReadMarks(): void {
  const { board = "", mark } = page;
  for (const anchor of document.querySelectorAll<HTMLAnchorElement>(".masthead a, .boards a, .mark-read")) {
    const to = new URLSearchParams(anchor.search).get("board") ?? "";
    const saved = loadMarks()[`/${to}`] ?? loadMarks()["/"];
    if (anchor.matches(".mark-read"))
      anchor.onclick = (): void => void save("marks", { ...(board && loadMarks()), [`/${board}`]: mark });
    else if (saved && anchor.pathname === `${base}/recent`)
      anchor.search = saved + (to && `&board=${encodeURIComponent(to)}`);
  }
}
