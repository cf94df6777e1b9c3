// Picks the posts, topics and categories out of one response of Discourse's API.
import { z } from "zod";
import { htmlToText } from "../formats/html.js";
import { CATEGORY, type Category, POST, type Post, parseAs, pollOptionKey, TOPIC, type Topic } from "./site.js";
import { showedPollResults } from "./visibility.js";

export interface ApiFile {
  /** The site's root, if an avatar's URL gives it away. */
  url?: string;
  /** It shows that whoever fetched it was not signed in, and so saw only what everyone could. */
  isSignedOut: boolean;
  posts: (Post & { raw?: string | null; isSolution?: boolean; votes?: Record<string, number> })[];
  /** One that is only named by a post lacks `archetype`. */
  topics: Topic[];
  /** The topics of posts that do not give a title. */
  lonePosts: { topic_id: number; slug: string; time: number }[];
  categories: Category[];
  /** The ids in a list of all categories that its reader could see. */
  listedCategoryIds: number[];
  /** The categories that posts link to with a badge, which has a name and a description. */
  badges: Category[];
}

const POLL = z.object({
  name: z.string(),
  /** Releases from before the setting showed all results. */
  results: z.string().nullable().default("always"),
  status: z.string().nullish(),
  options: z.array(z.object({ id: z.string(), votes: z.int().optional() })),
});
const POST_EXTRAS = z.object({
  raw: z.string().nullish(),
  accepted_answer: z.unknown().optional(),
  polls: z.array(POLL).catch([]),
  topic_title: z.string().nullish(),
  topic_slug: z.string().nullish(),
  category_id: z.int().nullish(),
});
const CATEGORY_EXTRAS = z.object({ subcategory_ids: z.array(z.int()).catch([]) });
const TOPIC_EXTRAS = z.object({
  post_stream: z.object({ stream: z.array(z.int()).optional() }).optional(),
  is_shared_draft: z.boolean().nullish(),
  destination_category_id: z.int().nullish(),
});

/** The fields that lead to what is imported. Others, such as `suggested_topics`, are passed over. */
const CONTAINERS = [
  "post_stream",
  "posts",
  "latest_posts",
  "private_posts",
  "topic_list",
  "topics",
  "category_list",
  "categories",
  "subcategory_list",
  "category",
];
const MAX_DEPTH = 8;
/** A quotation mark in a post's text is escaped, so text cannot match these. */
const SIGNED_IN =
  /"(?:yours|acted|can_(?:act|edit|delete|create_post|flag_topic|see_hidden_post))"\s*:\s*true|"(?:last_read_post_number|permission)"\s*:\s*\d/;
/** Fields of a post and of a category. A list of topics has none, and may look the same to staff and to a visitor. */
const TELLS_WHO_FETCHED = /"can_edit"\s*:\s*false|"permission"\s*:\s*null/;
const AVATAR = /"avatar_template"\s*:\s*"(?:((?:\/[\w-]+)*)|[^"]*)\/user_avatar\/([\w.-]+)\//;
const BADGE = /<a class="badge-[^"]*" href="\/c\/([^"]+)\/(\d+)">(.{0,2000}?)<\/a>/g;

function badgesIn(cooked: string): Category[] {
  return Array.from(cooked.matchAll(BADGE), ([, slug, id, inner = ""]) => ({
    id: Number(id),
    slug,
    name: htmlToText(inner.replace(/<[^<>]*>/g, "")),
    description: / title="([^"]*)"/.exec(inner)?.[1],
  }));
}

function votesOf(polls: z.infer<typeof POLL>[]): Record<string, number> | undefined {
  const counts = polls
    .filter(showedPollResults)
    .flatMap(({ name, options }) =>
      options.flatMap(({ id, votes }) => (votes === undefined ? [] : [[pollOptionKey(name, id), votes]])),
    );
  return counts.length > 0 ? Object.fromEntries(counts) : undefined;
}

export function parseApiFile(json: string): ApiFile {
  const [, subPath = "", host] = AVATAR.exec(json) ?? [];
  const file: ApiFile = {
    url: host && `https://${host}${subPath}`,
    isSignedOut: TELLS_WHO_FETCHED.test(json) && !SIGNED_IN.test(json),
    posts: [],
    topics: [],
    lonePosts: [],
    categories: [],
    listedCategoryIds: [],
    badges: [],
  };

  function addPost(value: object): void {
    const post = parseAs(POST, "a post", value);
    const { raw, accepted_answer, polls, topic_title, topic_slug, category_id } = parseAs(POST_EXTRAS, "a post", value);
    file.posts.push({ ...post, raw, isSolution: accepted_answer === true, votes: votesOf(polls) });
    file.badges.push(...badgesIn(post.cooked));
    if (!topic_title)
      return void file.lonePosts.push({
        topic_id: post.topic_id,
        slug: topic_slug ?? "topic",
        time: post.updated_at ?? 0,
      });
    // Only the feeds of latest posts add a title. They leave out unlisted topics, and a private message has no category.
    const inFeed =
      category_id === null ? { archetype: "private_message" } : { category_id, visible: category_id && true };
    file.topics.push(parseAs(TOPIC, "a post", { id: post.topic_id, title: topic_title, slug: topic_slug, ...inFeed }));
  }

  function visit(value: unknown, field: string, depth: number): void {
    if (typeof value !== "object" || !value || depth > MAX_DEPTH) return;
    if (Array.isArray(value)) for (const each of value) visit(each, field, depth + 1);
    else if ("post_number" in value && "cooked" in value) addPost(value);
    else if ("read_restricted" in value) {
      const category = parseAs(CATEGORY, "a category", value);
      file.categories.push(category);
      if (field === "categories")
        file.listedCategoryIds.push(category.id, ...CATEGORY_EXTRAS.parse(value).subcategory_ids);
    } else if ("title" in value && ("post_stream" in value || "archetype" in value)) {
      const { post_stream, is_shared_draft, destination_category_id } = parseAs(TOPIC_EXTRAS, "a topic", value);
      const holdReason = is_shared_draft || destination_category_id ? "it was a shared draft" : undefined;
      file.topics.push({
        archetype: null,
        ...parseAs(TOPIC, "a topic", value),
        stream: post_stream?.stream,
        holdReason,
      });
    }
    for (const inner of CONTAINERS) visit(Reflect.get(value, inner), inner, depth + 1);
  }

  visit(JSON.parse(json), "", 0);
  return file;
}
