// Remembers how far each topic has been read, and marks the posts that came later.
import { element } from "./dom.js";
import { type Post, postsIn, say } from "./page.js";
import { load, save } from "./storage.js";

const MOST_TOPICS = 500;
const MOST_READ_POSTS = 200;

/**
 * Posts that were public by `until` count as read, and so do the later ones in `read`. Other later posts may be on
 * unvisited pages.
 */
type Visit = [topic: string, until: number, read: string[]];

const loadVisits = (): Visit[] => load<Visit[]>("visits") ?? [];

/**
 * Returns a predicate for whether a post of the topic is unread. It returns undefined if the topic was never visited.
 */
export function unreadIn(topic: string): (post: Omit<Post, "article">) => boolean | undefined {
  const visit = loadVisits().find(([id]) => id === topic);
  return ({ number, published }) => visit && published > visit[1] && !visit[2].includes(number);
}

function changeVisit(topic: string, change: (visit: Visit | undefined) => Visit | undefined): void {
  const visits = loadVisits();
  const changed = change(visits.find(([id]) => id === topic));
  if (changed) save("visits", [changed, ...visits.filter(([id]) => id !== topic)].slice(0, MOST_TOPICS));
}

export function markAsRead(topic: string, numbers: string[]): void {
  changeVisit(topic, (visit) => visit && [topic, visit[1], [...new Set([...visit[2], ...numbers])]]);
}

export function markAsNew({ article }: Post): void {
  article.classList.add("unread");
  article.querySelector(".meta")?.append(" ", element("span", "tag", say("new")));
}

/** `active` is when the topic's latest post became public. Posts after `since` are new, whatever is remembered. */
export function markNewPosts(topic: string, active: number, since: number): void {
  const isUnread = unreadIn(topic);
  const fresh = postsIn(document).filter((post) => isUnread(post) || post.published > since);
  fresh.forEach(markAsNew);
  changeVisit(topic, (visit) => {
    const read = [...new Set([...(visit?.[2] ?? []), ...fresh.map(({ number }) => number)])];
    const mayHaveMore = visit && document.querySelector(".pager") && read.length < MOST_READ_POSTS;
    return mayHaveMore ? [topic, visit[1], read] : [topic, Math.max(active, visit?.[1] ?? 0), []];
  });
}
