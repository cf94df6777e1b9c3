// Decides why a submission that was not refused must be held for a moderator.
import { holdReasonOf, type Rule } from "../../guards/rules.js";
import { HELD_FOR_PICTURE, HELD_FOR_SPAM_PICTURE } from "../../model/hold-reasons.js";
import { type NewPictures, picturesOf } from "../../model/pictures.js";
import type { Forum } from "../forum.js";
import { isSpamPicture } from "../pictures/spam.js";
import type { SpamFilter, SpamText } from "../spam/filter.js";

/** Returns entries for `held_for`; none if the submission may be published at once. */
export async function holdReasons(
  forum: Forum,
  spamFilter: SpamFilter,
  candidate: SpamText & { signature: string | null | undefined },
  broken: Rule[],
  added: NewPictures | undefined,
): Promise<string[]> {
  const { config, store } = forum;
  const { signature, title, content } = candidate;
  const isTrusted = signature && store.ledgers.trusted.read().some((entry) => entry.signature === signature);
  const forPictures = [
    ...(added && config.pictures === "held" ? [HELD_FOR_PICTURE] : []),
    ...(added && !isTrusted && isSpamPicture(forum, picturesOf(added)) ? [HELD_FOR_SPAM_PICTURE] : []),
  ];
  if (config.moderation === "off" || isTrusted) return forPictures;
  return [
    ...(config.moderation === "all" ? ["all"] : []),
    ...forPictures,
    ...broken.map(holdReasonOf),
    ...(title || content ? await spamFilter.holdReasons(candidate) : []),
  ];
}
