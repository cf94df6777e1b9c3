// Where the links in a text lead from the place where it is shown: at the root, under a sub-path, or in an export.
import { formatItem, padId, parseId, parseItem } from "../model/ids.js";
import { mentionedTopic } from "../model/moves.js";
import type { Links } from "./links.js";
import type { MarkupContext } from "./markdown.js";
import type { Text } from "./markup.js";

/** The forum's own paths. Any other path may be meant for the site around the forum. */
const FORUM_PATH =
  /^\/(?:(?:api|boards|by|static)\/|(?:\d+(?:\/\d+)?(?:\/feed\.atom)?|about|feed\.atom|help|recent(?:\.atom)?|search|)\/?(?:[?#]|$))/;

/** `topic` is where the text is shown; 0 where there is none. `>>34` refers to that, unless the post has moved. */
export function markupContextOf(links: Links, topic: number, spoilerLabel: string, text?: Text): MarkupContext {
  const toPost = (id: number, post: number | undefined): string | undefined =>
    id && post ? links.page(`/${formatItem({ topic: id, post })}`) : undefined;
  const toNumber = (post: number | undefined): string | undefined =>
    toPost(post && text ? mentionedTopic(topic, text, post) : topic, post);
  return {
    spoilerLabel,
    mention(numbers: string): string | undefined {
      const item = parseItem(numbers);
      return item?.post ? toPost(item.topic, item.post) : toNumber(item?.topic);
    },
    url(href: string): string | undefined {
      // These would otherwise depend on the page, feed or preview that shows the post.
      if (topic && /^[#?]/.test(href))
        return toNumber(parseId(href.replace(/^#p/, ""))) ?? links.page(`/${padId(topic)}${href}`);
      const { base, origin } = links.published;
      const path = origin && href.startsWith(`${origin}${base}/`) ? href.slice(origin.length) : href;
      if (!path.startsWith("/")) return href;
      if (links.live && path !== href) return href;
      const below = `${path}/`.startsWith(`${base}/`) ? path.slice(base.length) || "/" : path;
      if (FORUM_PATH.test(below)) return links.page(below);
      return links.live ? path : origin ? origin + path : undefined;
    },
  };
}
