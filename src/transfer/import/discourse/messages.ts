// Turns a Discourse site's categories, topics and posts into messages.
import { htmlToText } from "../formats/html.js";
import { link } from "../formats/markdown.js";
import { boardMessage, type Message, withoutEmailHost } from "../message.js";
import type { ReadContext } from "../source.js";
import { convertCooked } from "./cooked.js";
import { withEmoji } from "./emoji.js";
import type { Post, Site, Topic } from "./site.js";
import {
  categoryChain,
  holdReasonOfCategory,
  holdReasonOfPost,
  holdReasonOfTopic,
  skipReasonOfPost,
  skipReasonOfTopic,
} from "./visibility.js";

const MAX_TOPICS_NAMED = 10;
const NO_WORDS = { parents: [], title: "", author: "", content: "", markup: "markdown" } satisfies Partial<Message>;

/** Two sites may have posts of one number, but hardly of the same second too. */
const postId = ({ id, created_at }: Post): string => `discourse post ${id} ${Math.floor(created_at ?? 0)}`;

export function* messagesOf(site: Site, context: ReadContext): Generator<Message> {
  const url = context.site ?? site.url;
  // The source's own URL comes first, so that ids are the same with and without --site.
  const host = (site.url ?? context.site)?.replace(/^\w+:\/\//, "");
  const boardId = (id: number): string => `discourse category ${host} ${id}`;
  const incomplete = { topicIds: [] as number[], postCount: 0 };

  function titleOf(topicId: number): string | undefined {
    const topic = site.topics.get(topicId);
    return topic && !skipReasonOfTopic(topic) && !holdReasonOfTopic(site, topic) ? withEmoji(topic.title) : undefined;
  }

  function wordsOf(post: Post, isHeld: boolean): Pick<Message, "author" | "content" | "guesses"> {
    const author = withoutEmailHost(post.username ?? site.usernames.get(post.user_id ?? 0) ?? "");
    const guesses = post.isFromRaw ? ["it had no HTML, so its text as typed was read as Markdown"] : undefined;
    return { author, guesses, ...convertCooked(post, { site, url, isHeld, titleOf }) };
  }

  function* messagesOfTopic(topic: Topic): Generator<Message> {
    // A first pass, since a post that was moved or imported may have a lower id than the one that it answers.
    const [idsByNumber, present] = [new Map<number, string>(), new Set<number>()];
    let [opening, shownCount]: [Post | undefined, number] = [undefined, 0];
    let earliest = topic.created_at;
    for (const post of site.posts.group(topic.id)) {
      present.add(post.id);
      if (post.post_number === 1 && !opening) opening = post;
      else idsByNumber.set(post.post_number, postId(post));
      if (!skipReasonOfPost(post)) shownCount++;
      earliest ??= post.created_at;
    }
    if (present.size === 0) return context.skip(skipReasonOfTopic(topic) ?? "topics of which no post is in the import");

    const timestamp = opening?.created_at ?? earliest;
    const idByTime = `discourse topic ${topic.id} ${Math.floor(timestamp ?? 0)}`;
    // The host lets later replies find their topic without its first post.
    const id = host ? `discourse topic ${host} ${topic.id}` : idByTime;
    const base = { ...NO_WORDS, id, legacyId: host && idByTime, kind: "topic", timestamp, site: url } satisfies Message;
    const openingSkipReason = opening && skipReasonOfPost(opening);
    const skipReason = skipReasonOfTopic(topic) ?? (shownCount === 0 ? (openingSkipReason ?? "deleted") : undefined);
    if (skipReason) {
      context.skip(skipReason, present.size - 1);
      return yield { ...base, skipReason };
    }

    const holdReason = holdReasonOfTopic(site, topic) ?? (opening && holdReasonOfPost(opening));
    const path = `/t/${topic.slug || "topic"}/${topic.id}`;
    const words = opening && !openingSkipReason ? wordsOf(opening, Boolean(holdReason)) : undefined;
    if (words && topic.featured_link?.startsWith("http") && !words.content.includes(topic.featured_link))
      words.content = `${link("", topic.featured_link)}\n\n${words.content}`;
    if (openingSkipReason) context.skip(openingSkipReason);
    const missing = topic.stream?.filter((id) => !present.has(id)).length ?? 0;
    incomplete.postCount += missing;
    if (missing > 0 && !holdReason) incomplete.topicIds.push(topic.id);
    yield {
      ...base,
      ...words,
      title: withEmoji(topic.title),
      containerId: holdReasonOfCategory(site, topic.category_id) ? undefined : boardId(topic.category_id ?? 0),
      holdReason,
      isTextDeleted: Boolean(openingSkipReason),
      locked: Boolean(topic.closed || topic.archived),
      pinned: Boolean(topic.pinned_at) && (topic.pinned_until ?? Number.POSITIVE_INFINITY) > Date.now() / 1000,
      oldPaths: [path, `${path}/1`, ...(opening ? [`/p/${opening.id}`] : [])],
      otherPaths: [
        `/t/${topic.slug}`,
        ...site.permalinks.group(`t/${topic.id}`),
        ...site.permalinks.group(`p/${opening?.id}`),
      ],
      guesses: opening ? words?.guesses : ["its first post is not in the import, so it begins with its title"],
    };

    for (const post of site.posts.group(topic.id)) {
      if (post.id === opening?.id) continue;
      const [parent, skipReason, ownHoldReason] = [
        idsByNumber.get(post.reply_to_post_number ?? 0),
        skipReasonOfPost(post),
        holdReasonOfPost(post),
      ];
      yield {
        ...NO_WORDS,
        ...(!skipReason && wordsOf(post, Boolean(holdReason ?? ownHoldReason))),
        id: postId(post),
        kind: "comment",
        containerId: id,
        parents: parent ? [parent] : [],
        timestamp: post.created_at,
        skipReason,
        holdReason: ownHoldReason,
        isSolution: site.solutions.has(post.id) || undefined,
        site: url,
        oldPaths: [`${path}/${post.post_number}`, `/p/${post.id}`],
        otherPaths: [...site.permalinks.group(`p/${post.id}`)],
      };
    }
  }

  // A category that was not public is left out altogether: its name may be private too.
  for (const { id, name, description, parent_category_id: parent } of site.categories.values()) {
    if (holdReasonOfCategory(site, id)) continue;
    const slugs = categoryChain(site, id).map((each) => each.slug || `${each.id}-category`);
    const path = `/c/${slugs.reverse().join("/")}`;
    yield boardMessage(boardId(id), name, {
      content: withEmoji(htmlToText(description?.replace(/<[^<>]*>/g, "") ?? "")),
      containerId: parent ? boardId(parent) : undefined,
      site: url,
      oldPaths: [`${path}/${id}`, path],
      otherPaths: [...site.permalinks.group(`c/${id}`)],
    });
  }
  for (const topic of site.topics.all()) yield* messagesOfTopic(topic);

  const named = incomplete.topicIds.slice(0, MAX_TOPICS_NAMED).map((id) => `/t/${id}`);
  const more = incomplete.topicIds.length - named.length;
  context.skip("posts that their topic's JSON lists but does not hold", incomplete.postCount);
  if (named.length > 0)
    context.warn(
      `The JSON of ${named.join(", ")}${more > 0 ? ` and ${more} more` : ""} lacks posts. Save its further pages too (/t/ID.json?page=2), and import again.`,
    );
}
