// Marks and counts a topic's new replies, and leads to the first. Polls with exponential backoff, and not at all while
// the tab is hidden.
import { addNoticeSlot, fetchFresh, fetchPage, isPlainClick, link } from "./dom.js";
import { hasInput } from "./form.js";
import { base, page, postsIn, translate } from "./page.js";
import { isUnread, markAsNew, markAsRead, markAsUnread, saveVisit, visitOf } from "./unread.js";

const MIN_POLL_MS = 5000;
const MAX_POLL_MS = 300_000;
const BACKOFF_FACTOR = 1.5;
/** The server sends no more at once. */
const MAX_POSTS = 500;

interface LatestPost {
  post_id: string;
  url: string;
  published: number;
}

const view = location.search.includes("view=flat") ? "&view=flat" : "";
/** `fresh` bypasses a shared cache, whose copy may be older than the post. */
const freshUrlOf = ({ url, post_id }: LatestPost): string => `${url}?fresh=${post_id}${view}`;
const pageNumberOf = (root: Document): string => root.querySelector(".pager [aria-current]")?.textContent ?? "1";
const articleOf = ({ post_id }: LatestPost): HTMLElement | null => document.getElementById(`p${post_id}`);

/**
 * Replaces the thread with a fresh copy that has this post, keeping collapsed posts collapsed. Returns false if the
 * post is on another page.
 */
async function refreshThread(post: LatestPost): Promise<boolean> {
  const { root } = await fetchPage(freshUrlOf(post));
  const [old, refreshed] = [document, root].map((page) => page.querySelector(".thread"));
  if (!old || !refreshed || pageNumberOf(root) !== pageNumberOf(document)) return false;
  for (const { id } of old.querySelectorAll("details:not([open]) > article"))
    root.getElementById(id)?.parentElement?.removeAttribute("open");
  for (const pager of document.querySelectorAll(".pager")) pager.remove();
  old.replaceWith(...root.querySelectorAll(".pager, .thread"));
  document.querySelector(".bar")?.replaceWith(root.querySelector(".bar") ?? "");
  return true;
}

function reveal(article: HTMLElement | undefined): void {
  for (let fold = article?.closest("details"); fold; fold = fold.parentElement?.closest("details")) fold.open = true;
  article?.setAttribute("tabindex", "-1");
  article?.focus();
}

/** `onRefresh` is called when the thread has been replaced. */
export function trackNewReplies(topic: string, onRefresh: () => void): void {
  const { active = 0, opening = "" } = page;
  const notice = addNoticeSlot();
  const since = visitOf(topic)[1] ?? active;
  /** The new posts of this page, and those of them that the notice has yet to lead to. */
  const marked = new Set<string>();
  let waiting: string[] = [];
  let waitMs = MIN_POLL_MS;
  let timer: number | undefined;
  let noticedIds = "";

  function markPage(): void {
    const visit = visitOf(topic);
    for (const post of postsIn(document)) {
      const { number, published } = post;
      if (number !== opening && !marked.has(number) && isUnread(visit, number, published, since)) {
        marked.add(number);
        waiting.push(number);
      }
      if (marked.has(number)) markAsNew(post);
    }
    markAsRead(topic, [opening, ...waiting], since);
  }

  /** `posts` are all since the last visit, oldest first. */
  function updateNotice(posts: LatestPost[]): void {
    const visit = visitOf(topic);
    const [, until, read] = visit;
    const elsewhere = posts.filter((post) => !articleOf(post) && isUnread(visit, post.post_id, post.published, since));
    const last = posts.at(-1)?.published ?? 0;
    if (elsewhere.length === 0 && last > Number(until))
      saveVisit([topic, last, read.filter((number) => !posts.some(({ post_id }) => post_id === number))]);

    const unseen = posts.filter((post) => elsewhere.includes(post) || waiting.includes(post.post_id));
    const ids = unseen.map(({ post_id }) => post_id).join();
    if (ids === noticedIds) return;
    noticedIds = ids;
    waitMs = MIN_POLL_MS;
    notice.replaceChildren();
    const [first] = unseen;
    if (!first) return;
    const count = posts.length < MAX_POSTS ? unseen.length : `${unseen.length}+`;
    const anchor = notice.appendChild(link(freshUrlOf(first), translate("new_replies", count)));

    async function show(post: LatestPost): Promise<void> {
      if (!articleOf(post)) {
        if (!(await refreshThread(post))) {
          // This page's new posts have not been read yet.
          markAsUnread(topic, waiting);
          // After a slow fetch the browser blocks a new tab. The next click then opens it at once.
          anchor.onclick = (): void => anchor.setAttribute("target", hasInput() ? "_blank" : "");
          return anchor.click();
        }
        onRefresh();
        markPage();
      }
      reveal(postsIn(document).find(({ number }) => waiting.includes(number))?.article);
      waiting = [];
      updateNotice(posts);
    }
    anchor.onclick = (event): void => {
      if (!isPlainClick(event)) return;
      event.preventDefault();
      show(first).catch(() => {
        anchor.replaceChildren(translate("unreachable"));
        noticedIds = "none";
        // The post may have been removed.
        schedule(0);
      });
    };
  }

  async function poll(): Promise<void> {
    waitMs = Math.min(waitMs * BACKOFF_FACTOR, MAX_POLL_MS);
    try {
      const response = await fetchFresh(`${base}/api/topics/${topic}/latest?since=${since}`);
      const { posts }: { posts: LatestPost[] } = await response.json();
      updateNotice(posts);
    } catch {
      // The server is down or the topic is gone, and either may come back.
    }
    schedule(waitMs);
  }

  function schedule(ms: number): void {
    clearTimeout(timer);
    if (!document.hidden) timer = setTimeout(poll, ms);
  }

  markPage();
  // The notice on another page has led here.
  if (waiting.includes(location.hash.slice(2)) && location.search.includes("fresh=")) waiting = [];
  document.addEventListener("visibilitychange", () => schedule(0));
  schedule(active > since ? 0 : waitMs);
}
