// Forums of many topics, and a record of which pages were rendered and not served from the cache.
import { cleanUp, topicFiles } from "./folders.js";
import { startForum } from "./forum.js";

export const range = (from, count) => Array.from({ length: count }, (_, at) => from + at);
export const topicsOf = (ids, posts = ["text"]) =>
  Object.assign({}, ...ids.map((id) => topicFiles(id, `Topic ${id}`, posts)));

/** `rendered` lists the topic of each page that was not served from the cache, in order. */
export async function startWatchedForum(t, files, settings) {
  const site = await startForum(t, { files, settings: { trusted_proxies: "127.0.0.1", ...settings } });
  // With time slowed down, no page counts as costly just because the machine is busy.
  const now = performance.now.bind(performance);
  const start = now();
  const time = { skippedMs: 0 };
  performance.now = () => start + (now() - start) / 50 + time.skippedMs;
  cleanUp(t, () => delete performance.now);
  const rendered = [];
  const { thread } = site.forum;
  site.forum.thread = (topic) => rendered.push(topic) && thread(topic);
  return { ...site, rendered, time };
}
