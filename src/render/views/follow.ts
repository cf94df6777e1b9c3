// The page that explains how to follow the forum, a board, a topic, or the replies to a post or a signature.
import type { Board } from "../../model/boards.js";
import { isTopic } from "../../model/ids.js";
import type { Submission } from "../../model/submission.js";
import { cleanLine } from "../../model/text.js";
import { below, feedLink, itemLink, latestLink, recentLink, signatureLink, withQuery } from "../links.js";
import type { Site } from "../site.js";
import { titleOf } from "./parts.js";

export type Followed = { board: Board | undefined } | { signature: string } | Submission;

interface NamedLink {
  name: string;
  link: string;
}

interface FollowView {
  heading: string;
  subject: NamedLink;
  feeds: NamedLink[];
  bookmark?: NamedLink;
}

function followView(site: Site, followed: Followed): FollowView {
  const { links, t } = site;
  if ("signature" in followed) {
    const [link, signature] = [String(signatureLink(links, followed.signature)), `◆${cleanLine(followed.signature)}`];
    const name = t("replies.to_signature", { signature });
    return {
      heading: t("follow.replies"),
      subject: { name: t("signature.title", { signature }), link },
      feeds: [{ name, link: `${link}/replies.atom` }],
      bookmark: { name, link: `${link}/replies` },
    };
  }
  if ("item" in followed) {
    const { item, topic } = followed;
    const subject = { name: titleOf(site, topic, item.topic), link: itemLink(links, item) };
    const name = isTopic(item) ? t("follow.all_posts") : t("replies.to_post", { number: item.post });
    return {
      heading: t(isTopic(item) ? "follow.topic" : "follow.replies"),
      subject,
      feeds: [{ name, link: feedLink(links, item) }],
      bookmark: isTopic(item) ? { ...subject, link: latestLink(links, item.topic) } : undefined,
    };
  }
  const { board } = followed;
  const link = links.list({ board: board?.id });
  return {
    heading: t(board ? "follow.board" : "follow.forum"),
    subject: { name: board?.name ?? site.config.title, link },
    feeds: [
      { name: t("follow.new_topics"), link: below(link, "feed.atom") },
      { name: t("follow.all_posts"), link: withQuery(`${links.base}/recent.atom`, { board: board?.id }) },
    ],
    bookmark: { name: t("recent.title"), link: recentLink(links, board) },
  };
}

/** `invite` is empty unless the forum is for members only. */
export function renderFollow(site: Site, followed: Followed, origin: string, invite: string): string {
  const view = followView(site, followed);
  const feeds = view.feeds.map(({ name, link }) => ({ name, link: withQuery(link, { invite }) }));
  return site.templates.render("follow.njk", { ...view, origin, feeds, feed: feeds[0]?.link });
}
