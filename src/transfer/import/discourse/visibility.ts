// Decides what Discourse showed to everyone. Only values that are known to mean so are published.
import type { Category, Post, Site, Topic } from "./site.js";

const POST_TYPE = { regular: 1, staffNotice: 2, smallAction: 3, whisper: 4 };
/** As the API and the database name the values of a poll's `results` and `status`. */
const POLL = { always: /^(?:always|0)$/, onceClosed: /^(?:on_vote|on_close|1|2)$/, closed: /^(?:closed|1)$/ };

export function skipReasonOfPost({
  post_type,
  action_code,
  deleted_at,
  user_deleted,
  hidden,
  isTooLong,
}: Post): string | undefined {
  if (deleted_at || user_deleted) return "deleted";
  if (post_type === POST_TYPE.whisper) return "whispers";
  if (post_type === POST_TYPE.smallAction || action_code) return 'notes of actions, such as "closed"';
  if (post_type && post_type !== POST_TYPE.regular && post_type !== POST_TYPE.staffNotice)
    return "an unknown type of post";
  if (hidden) return "hidden after flags";
  return isTooLong ? "over 1 MB of text" : undefined;
}

export const holdReasonOfPost = ({ post_type, hidden, user_deleted, deleted_at }: Post): string | undefined =>
  post_type && typeof hidden === "boolean" && typeof user_deleted === "boolean" && deleted_at !== undefined
    ? undefined
    : "the source does not say whether it was a whisper, hidden or deleted";

export const showedPollResults = ({ results, status }: { results?: string | null; status?: string | null }): boolean =>
  POLL.always.test(results ?? "") || (POLL.onceClosed.test(results ?? "") && POLL.closed.test(status ?? ""));

export function skipReasonOfTopic({ skipReason, archetype, deleted_at }: Topic): string | undefined {
  if (archetype === "private_message") return "private messages";
  return deleted_at ? "deleted" : skipReason;
}

/** The category, and those above it as far as they are known. */
export function categoryChain({ categories }: Site, id: number | null | undefined): Category[] {
  const chain: Category[] = [];
  for (
    let next = categories.get(id ?? 0);
    next && !chain.includes(next);
    next = categories.get(next.parent_category_id ?? 0)
  )
    chain.push(next);
  return chain;
}

export function holdReasonOfCategory(site: Site, id: number | null | undefined): string | undefined {
  const chain = categoryChain(site, id);
  if (site.holdReason) return site.holdReason;
  if (chain.some(({ read_restricted }) => read_restricted)) return "its category was restricted";
  const isWhole = chain.length > 0 && !chain.at(-1)?.parent_category_id;
  return isWhole && chain.every(({ read_restricted }) => read_restricted === false)
    ? undefined
    : "the source does not say who could read its category";
}

export function holdReasonOfTopic(
  site: Site,
  { holdReason, archetype, visible, category_id }: Topic,
): string | undefined {
  if (holdReason) return holdReason;
  if (visible === false) return "it was unlisted";
  if (!visible || (archetype !== "regular" && archetype !== "banner"))
    return "the source does not say whether it was listed";
  return holdReasonOfCategory(site, category_id);
}
