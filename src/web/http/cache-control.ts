// Says how long browsers and shared caches may keep a public response: its Cache-Control header.

/** While the server is down, shared caches may go on serving a page for this many of its lifetimes. */
const OUTAGE_LIFETIMES = 10;

/** Pages, permalinks, pictures, feeds and the API, below the sub-path. What is not listed has private 404s. */
const PUBLIC_PATH = /^\/(?:$|\d|(?:boards|by|api|pictures)\/|(?:about|feed\.atom|recent(?:\.atom)?|sitemap\.xml)$)/;

/**
 * `seconds` is shared_cache_seconds. s-maxage forbids serving stale (RFC 9111, 5.2.2.10), so a strict cache ignores
 * the two stale- directives. nginx follows them.
 */
export function cacheControlOf(seconds: number, url: string, isSameForAll: boolean): string {
  if (!isSameForAll) return "private, no-cache";
  if (seconds === 0) return "no-cache";
  if (/[?&]fresh=/.test(url)) return "private, no-store";
  return `public, max-age=0, s-maxage=${seconds}, stale-while-revalidate=${seconds}, stale-if-error=${seconds * OUTAGE_LIFETIMES}`;
}

/**
 * A cache keeps its copy of a removed page until it may store something in its place, and would serve that copy in an
 * outage. So a public 404 lives as long as a page. `base` is the sub-path.
 */
export function cacheControlOfNotFound(seconds: number, base: string, method: string, url: string): string {
  const [path = ""] = url.split("?", 1);
  const isPublic = path.startsWith(base) && PUBLIC_PATH.test(path.slice(base.length)) && !/[?&]reply=[^&]/.test(url);
  const isRead = method === "GET" || method === "HEAD";
  return seconds > 0 && isRead && isPublic ? cacheControlOf(seconds, url, true) : "no-store";
}
