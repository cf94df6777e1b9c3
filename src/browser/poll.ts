// Polls for a topic's new replies with exponential backoff, and not at all while the tab is hidden.
import { addNoticeSlot, fetchFresh, fetchPage, isPlainClick, link } from "./dom.js";
import { field } from "./form.js";
import { base, translate } from "./page.js";

const MIN_POLL_MS = 5000;
const MAX_POLL_MS = 300_000;
const BACKOFF_FACTOR = 1.5;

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
  old.replaceWith(refreshed);
  document.querySelector(".bar")?.replaceWith(root.querySelector(".bar") ?? "");
  document.querySelector(".pager")?.remove();
  refreshed.after(root.querySelector(".pager") ?? "");
  return true;
}

function reveal(article: HTMLElement | null): void {
  for (let fold = article?.closest("details"); fold; fold = fold.parentElement?.closest("details")) fold.open = true;
  article?.setAttribute("tabindex", "-1");
  article?.focus();
}

/** `active` is when the latest post became public, as of rendering. `onRefresh` is called with its new value. */
export function pollForReplies(topic: string, active: number, onRefresh: (active: number) => void): void {
  const notice = addNoticeSlot();
  let waitMs = MIN_POLL_MS;
  let timer: number | undefined;
  let noticedIds = "";

  /** `posts` are the topic's latest, newest first. */
  function updateNotice(posts: LatestPost[]): void {
    const unseen = posts.filter((post) => post.published > active && !articleOf(post));
    const ids = unseen.map(({ post_id }) => post_id).join();
    if (ids === noticedIds) return;
    noticedIds = ids;
    waitMs = MIN_POLL_MS;
    notice.replaceChildren();
    const first = unseen.at(-1);
    if (!first) return;
    const anchor = notice.appendChild(link(freshUrlOf(first), translate("new_replies", unseen.length)));

    async function show(post: LatestPost): Promise<void> {
      if (await refreshThread(post)) {
        onRefresh(posts[0]?.published ?? active);
        updateNotice(posts);
        reveal(articleOf(post));
      } else if (field("content")?.value) {
        // The typed text may not be saved as a draft, so this tab stays and a new one opens.
        open(anchor.href);
      } else location.assign(anchor.href);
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
      const { posts }: { posts: LatestPost[] } = await (await fetchFresh(`${base}/api/topics/${topic}/latest`)).json();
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

  document.addEventListener("visibilitychange", () => schedule(0));
  schedule(waitMs);
}
