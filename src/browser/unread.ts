// Remembers how far each topic has been read, and marks the posts that came later.
import { element } from "./dom.js";
import { type Post, postsIn, translate } from "./page.js";
import { load, save } from "./storage.js";

const MAX_TOPICS = 500;
const MAX_READ_POSTS = 200;
const DAY_SECONDS = 86_400;

/**
 * Posts that were public by `until` count as read, and so do the later ones in `read`. Other later posts may be on
 * unvisited pages.
 */
type Visit = [topic: string, until: number, read: string[]];

/** A visit while the server's clock was ahead would hide new posts until that day. */
const loadVisits = (): Visit[] =>
  (load<Visit[]>("visits") ?? []).filter(([, until]) => until < Date.now() / 1000 + DAY_SECONDS);

/** Returns a predicate for whether a post is unread, which returns undefined if the topic was never visited. */
export function unreadPredicate(topic: string): (post: Omit<Post, "article">) => boolean | undefined {
  const visit = loadVisits().find(([id]) => id === topic);
  return ({ number, published }) => visit && published > visit[1] && !visit[2].includes(number);
}

function updateVisit(topic: string, change: (visit: Visit | undefined) => Visit | undefined): void {
  const visits = loadVisits();
  const changed = change(visits.find(([id]) => id === topic));
  if (changed) save("visits", [changed, ...visits.filter(([id]) => id !== topic)].slice(0, MAX_TOPICS));
}

export function markAsRead(topic: string, numbers: string[]): void {
  updateVisit(topic, (visit) => visit && [topic, visit[1], [...new Set([...visit[2], ...numbers])]]);
}

export function markAsNew({ article }: Post): void {
  article.classList.add("unread");
  article.querySelector(".meta")?.append(" ", element("span", "tag", translate("new")));
}

/** `active` is when the topic's latest post became public. Posts after `since` are new, whatever is remembered. */
export function markNewPosts(topic: string, active: number, since: number): void {
  const isUnread = unreadPredicate(topic);
  const fresh = postsIn(document).filter((post) => isUnread(post) || post.published > since);
  fresh.forEach(markAsNew);
  updateVisit(topic, (visit) => {
    const read = [...new Set([...(visit?.[2] ?? []), ...fresh.map(({ number }) => number)])];
    const mayHaveMore = visit && document.querySelector(".pager") && read.length < MAX_READ_POSTS;
    return mayHaveMore ? [topic, visit[1], read] : [topic, Math.max(active, visit?.[1] ?? 0), []];
  });
}
