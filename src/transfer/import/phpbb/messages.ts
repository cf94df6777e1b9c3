// Makes an import's messages of one phpBB's forums, topics and posts.
import type { SourceFile } from "../files.js";
import { pollLine } from "../formats/markdown.js";
import { type Message, withoutEmailHost } from "../message.js";
import type { ReadContext } from "../source.js";
import { attachmentsOf } from "./attachments.js";
import { membersOnlyPattern, readCustomBbcodes } from "./custom-bbcodes.js";
import { boardOf, guestAccess, NOT_PUBLIC } from "./forums.js";
import type { Installation, Post, Topic } from "./installation.js";
import { toMarkdown } from "./markdown.js";
import { decodeEntities, parseStoredText, textWithEmoji } from "./parse.js";
import { GUEST_USER } from "./permissions.js";

const UNAPPROVED = "it was not approved";
const DEFAULT_POSTS_PER_PAGE = 10;

export function* messagesOf(
  installation: Installation,
  dump: SourceFile,
  { site, skip }: Pick<ReadContext, "site" | "skip">,
): Generator<Message> {
  const { prefix, config, forums, names, topics, posts, pollOptions } = installation;
  const access = guestAccess(installation);
  const [bbcodes, membersOnly] = [readCustomBbcodes(installation.bbcodes), membersOnlyPattern(installation.bbcodes)];
  const postsPerPage = Number(config.get("posts_per_page")) || DEFAULT_POSTS_PER_PAGE;
  // The time of installation outlasts a move to another host.
  const installed = config.get("board_startdate") ?? `guest ${installation.guestCreated}`;
  const idOf = (kind: string, id: number): string => `phpbb ${installed} ${prefix} ${kind} ${id}`;

  const withoutText = (post: Post): Message => ({
    id: idOf("post", post.id),
    kind: "comment",
    parents: [],
    containerId: idOf("topic", post.topic),
    title: "",
    author: "",
    timestamp: post.time,
    content: "",
    markup: "markdown",
    site,
    oldPaths: [`/viewtopic.php?p=${post.id}`],
  });

  function asReply(post: Post, topic: Topic): Message {
    if (post.visibility === "deleted" || topic.visibility === "deleted")
      return { ...withoutText(post), skipReason: "deleted" };
    const nodes = parseStoredText(post.text, post.uid);
    const areFilesWithheld = access.read.has(topic.forum) && !access.download.has(topic.forum);
    const files = attachmentsOf(installation, post.id, dump, areFilesWithheld);
    const text = toMarkdown(nodes, { site: site ?? "", bbcodes, attachment: files.inlineLine });
    const partReason = membersOnly.test(post.text) ? "a part of it was for members only" : undefined;
    const name = (post.poster !== GUEST_USER && names.get(post.poster)) || post.guestName;
    return {
      ...withoutText(post),
      // phpBB's form fills in "Re:" and the topic's title, which may since have changed.
      title: post.subject.startsWith("Re: ") ? "" : decodeEntities(post.subject),
      author: withoutEmailHost(decodeEntities(name)),
      content: [text, ...files.otherLines()].join("\n\n").trim(),
      pictures: files.pictures,
      attachmentsLeftOut: files.leftOut,
      isSolution: topic.solution === post.id,
      holdReason: post.visibility === "unapproved" ? UNAPPROVED : partReason,
    };
  }

  /** `uid` is that of the first post, which its poll shares. */
  function asTopic(opening: Message, topic: Topic, uid: string): Message {
    const own = { ...opening, id: idOf("topic", topic.id), kind: "topic", isSolution: false } as const;
    if (topic.visibility === "deleted") return { ...own, containerId: undefined, skipReason: "deleted" };
    const shown = (stored: string): string => textWithEmoji(parseStoredText(stored, uid));
    const options = topic.pollTitle ? [...pollOptions.group(topic.id)] : [];
    const answers = options.map(({ text, votes }) => ({ text: shown(text), votes }));
    const holdReason = topic.visibility === "unapproved" ? UNAPPROVED : opening.holdReason;
    const withShadows = [topic, ...topics.group(topic.id)];
    return {
      ...own,
      containerId: forums.get(topic.forum)?.holdsTopics ? idOf("forum", topic.forum) : undefined,
      title: decodeEntities(topic.title).trim() || `Topic ${topic.id}`,
      content: ((topic.pollTitle && pollLine(shown(topic.pollTitle), answers)) + opening.content).trim(),
      locked: topic.isLocked,
      pinned: topic.isPinned,
      holdReason: access.read.has(topic.forum) ? holdReason : NOT_PUBLIC,
      oldPaths: withShadows.map(({ id }) => `/viewtopic.php?t=${id}`).concat(opening.oldPaths ?? []),
    };
  }

  for (const forum of [...forums.values()].sort((a, b) => a.position - b.position)) {
    const description = membersOnly.test(forum.description) ? "" : forum.description;
    yield { ...boardOf({ ...forum, description }, idOf("forum", forum.id), installation, access), site };
  }
  let topic: Topic | undefined;
  let shownCount = 0;
  for (const post of posts.all()) {
    const isFirst = post.topic !== topic?.id;
    if (isFirst) [topic, shownCount] = [topics.get(post.topic), 0];
    if (!topic) {
      skip("posts whose topic is not in the dump");
      continue;
    }
    const message = asReply(post, topic);
    if (post.visibility === "approved") {
      if (shownCount > 0 && shownCount % postsPerPage === 0)
        message.oldPaths?.push(`/viewtopic.php?t=${topic.id}&start=${shownCount}`);
      shownCount++;
    }
    // phpBB goes on showing a topic whose first post alone is hidden.
    const opensTopic = isFirst && (post.visibility === "approved" || post.visibility === topic.visibility);
    if (isFirst && !opensTopic)
      yield asTopic({ ...withoutText(post), isTextDeleted: true, oldPaths: [] }, topic, post.uid);
    yield opensTopic ? asTopic(message, topic, post.uid) : message;
  }
}
