// Decides what Discourse showed to everyone. Only values that are known to mean so are published.
import type { Category, Post, Site, Topic } from "./site.js";

const POST_TYPE = { regular: 1, staffNotice: 2, smallAction: 3, whisper: 4 };
/** A post is at most 150,000 characters as typed. Converting far more would take hundreds of megabytes. */
const MAX_HTML_LENGTH = 2_000_000;

export function skipReasonOfPost({
  post_type,
  action_code,
  deleted_at,
  user_deleted,
  hidden,
  cooked,
}: Post): string | undefined {
  if (deleted_at || user_deleted) return "deleted";
  if (post_type === POST_TYPE.whisper) return "whispers";
  if (post_type === POST_TYPE.smallAction || action_code) return 'notes of actions, such as "closed"';
  if (post_type && post_type !== POST_TYPE.regular && post_type !== POST_TYPE.staffNotice)
    return "an unknown type of post";
  if (hidden) return "hidden after flags";
  return cooked.length > MAX_HTML_LENGTH ? "over 2 MB of HTML" : undefined;
}

export const holdReasonOfPost = ({ post_type }: Post): string | undefined =>
  post_type ? undefined : "the source does not say whether it was a whisper";

export function skipReasonOfTopic({ archetype, deleted_at }: Topic): string | undefined {
  if (archetype === "private_message") return "private messages";
  return deleted_at ? "deleted" : undefined;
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
