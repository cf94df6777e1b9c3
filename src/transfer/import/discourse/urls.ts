// What the many spellings of a Discourse URL stand for. The keys are stored in the folder.
import { FRONT_PAGE } from "../source.js";

const POSTS_PER_PAGE = 20;

function topicKeys(segments: string[], query: URLSearchParams): string[] {
  const [first = ""] = segments;
  const isNumber = (segment = ""): boolean => /^\d+$/.test(segment);
  // Discourse never makes a slug of digits alone, so /t/12/4 is post 4 of topic 12.
  const [topic, post] = isNumber(first) ? segments : segments.slice(1);
  if (!isNumber(topic)) return segments.length === 1 ? [`t/${first}`] : [];
  // A later page starts at this post, or a little further on where posts were deleted.
  const number = isNumber(post) ? Number(post) : (Number(query.get("page")) - 1) * POSTS_PER_PAGE + 1;
  return [...(number > 1 ? [`t/${topic}/${number}`] : []), `t/${topic}`];
}

export function urlKeys(path: string, query: URLSearchParams): string[] {
  const [, kind, ...segments] = path.replace(/\.(?:json|rss)$/, "").split("/");
  if (!segments[0]) return /^(?:latest|categories|top|hot|new|unread)?$/.test(kind ?? "") ? [FRONT_PAGE] : [];
  if (kind === "t" || kind === "raw") return topicKeys(segments, query);
  if (kind === "p") return [`p/${segments[0]}`];
  if (kind !== "c") return [];
  // As in /c/parent/child/5/l/latest. Older releases left out the id.
  const names = segments.join("/").replace(/\/(?:l\/.*|none|all)$/, "");
  return [`c/${/(?:^|\/)(\d+)(?:\/none|\/all)?$/.exec(names)?.[1] ?? names}`];
}
