// Joins the files of Discourse's API into sites. They may come in any order, and hold several copies of a post.
import { Failure } from "../../../platform/errors.js";
import type { SourceFile } from "../files.js";
import type { Message } from "../message.js";
import { KEPT_FOR_FINISH, type ReadContext, type Reader, type Reading, type Source } from "../source.js";
import { type ApiFile, parseApiFile } from "./api-file.js";
import { messagesOf } from "./messages.js";
import { withRaw } from "./raw.js";
import { type Category, newSite, type Post, parseAs, type Site, TOPIC, type Topic } from "./site.js";
import { hasDamagedCode } from "./typed-code.js";

const MAX_FILE_BYTES = 64 * 2 ** 20;

async function textOf(chunks: AsyncIterable<Buffer>): Promise<string> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > MAX_FILE_BYTES) throw new Failure("it is larger than 64 MB; save each topic in a file of its own");
    parts.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(parts));
}

/** What /raw/ID gives for a topic, if that was saved under the JSON's name: the text of each post, by its number. */
async function rawPostsBeside(file: SourceFile): Promise<Map<number, string>> {
  const name = (file.segments.at(-1) ?? "").replace(/\.json$/, ".md");
  const raw = name.endsWith(".md") ? (file.relativeFile(name) ?? file.relativeFile(`../raw/${name}`)) : undefined;
  const parts = raw ? (await textOf(raw.open())).split(/^\S* \| [\d :-]+ UTC \| #(\d+)$/m) : [];
  return new Map(parts.flatMap((part, at) => (at % 2 ? [[Number(part), parts[at + 1] ?? ""] as const] : [])));
}

/** The newer copy's words count, and whatever either copy hides. */
function mergePosts(older: Post, newer: Post): Post {
  return {
    ...newer,
    hidden: older.hidden || newer.hidden,
    user_deleted: older.user_deleted || newer.user_deleted,
    deleted_at: older.deleted_at ?? newer.deleted_at,
    post_type: Math.max(older.post_type ?? 0, newer.post_type ?? 0),
  };
}

interface TopicCopy extends Topic {
  /** When the last post in its file was written or edited. */
  asOf: number;
  wasSeenSignedOut: boolean;
}

function mergeTopics(older: TopicCopy, newer: TopicCopy): TopicCopy {
  const merged = { ...older, ...newer };
  // A topic that was moved to a restricted category has no later copy that was fetched while signed out.
  const unproven =
    older.category_id === newer.category_id ? undefined : [newer, older].find((copy) => !copy.wasSeenSignedOut);
  // Nor does an early copy vouch for later posts: its category may have been restricted since.
  const isVouchedFor = newer.wasSeenSignedOut || (older.wasSeenSignedOut && older.asOf === newer.asOf);
  return {
    ...merged,
    category_id: (unproven ?? merged).category_id,
    archetype: older.archetype === "private_message" ? older.archetype : merged.archetype,
    visible: older.visible !== false && merged.visible,
    deleted_at: older.deleted_at ?? newer.deleted_at,
    holdReason: older.holdReason ?? newer.holdReason,
    stream: newer.stream ?? older.stream,
    wasSeenSignedOut: !unproven && isVouchedFor,
  };
}

function createSiteBuilder(
  { scratch, warn }: ReadContext,
  url: string | undefined,
  anyFile: SourceFile,
): { add(file: ApiFile): void; build(): Site } {
  const root = "../".repeat(anyFile.depth);
  const site: Site = { ...newSite(scratch, (path) => anyFile.relativeFile(`${root}uploads/default/${path}`)), url };
  const topics = scratch.table<TopicCopy>();
  // By topic, the time of the last post that was fetched by itself while signed in.
  const signedInUntil = scratch.table<number>();
  const [badges, listedIds] = [new Map<number, Category>(), new Set<number>()];
  site.holdReason = "none of the JSON was fetched while signed out, so the site may have required a login";

  function add(file: ApiFile): void {
    if (file.isSignedOut) site.holdReason = undefined;
    let asOf = 0;
    for (const { isSolution, votes, ...post } of file.posts) {
      const other = site.posts.get(post.id) ?? post;
      const kept = (other.updated_at ?? 0) > (post.updated_at ?? 0) ? mergePosts(post, other) : mergePosts(other, post);
      site.posts.put(post.id, kept, kept.topic_id);
      if (isSolution) site.solutions.add(post.id);
      if (votes) site.votes.put(post.id, votes);
      asOf = Math.max(asOf, post.updated_at ?? 0);
    }
    // A post that was fetched by itself says nothing of its topic, not even whether that is a private message.
    for (const { topic_id: id, slug, time } of file.lonePosts) {
      if (!file.isSignedOut) signedInUntil.put(id, Math.max(time, signedInUntil.get(id) ?? 0));
      if (!site.topics.get(id)?.skipReason)
        site.topics.put(id, {
          ...parseAs(TOPIC, "a post", { id, slug, title: slug.replaceAll("-", " ") }),
          skipReason: file.isSignedOut ? undefined : "posts without their topic, which may be a private message",
        });
    }
    for (const topic of file.topics) {
      const copy = { ...topic, asOf, wasSeenSignedOut: file.isSignedOut };
      const other = topics.get(topic.id) ?? copy;
      topics.put(topic.id, other.asOf > asOf ? mergeTopics(copy, other) : mergeTopics(other, copy));
    }
    for (const category of file.categories)
      if (!site.categories.get(category.id)?.read_restricted) site.categories.set(category.id, category);
    for (const badge of file.badges) badges.set(badge.id, badge);
    for (const id of file.listedCategoryIds) listedIds.add(id);
  }

  /** Discourse gives a reader who is not signed in only what is public, so such a copy vouches for its category. */
  function build(): Site {
    const described = new Set(site.categories.keys());
    for (const { wasSeenSignedOut, category_id: id, ...topic } of topics.all()) {
      if (id && !described.has(id) && wasSeenSignedOut && (listedIds.size === 0 || listedIds.has(id)))
        site.categories.set(id, { id, name: `Category ${id}`, ...badges.get(id), read_restricted: false });
      const isVouchedFor = wasSeenSignedOut && (signedInUntil.get(topic.id) ?? 0) <= topic.asOf;
      const isDoubtful = !isVouchedFor && !described.has(id ?? 0);
      site.topics.put(topic.id, {
        archetype: "regular",
        ...topic,
        category_id: id,
        holdReason:
          topic.holdReason ??
          (isDoubtful ? "it may have been fetched while signed in, and its category is not in a site.json" : undefined),
      });
    }
    if ([...site.categories.keys()].some((id) => !described.has(id) && !badges.has(id)))
      warn(
        'The JSON does not name all categories, so some boards are called "Category ID". The old site\'s /site.json has their names.',
      );
    return site;
  }

  return { add, build };
}

export function createApiReader(context: ReadContext): Reader {
  const files = context.scratch.table<ApiFile & { folders: string[] }>();
  const urlsOfFolders = new Map<string, string>();
  const firstFiles = new Map<string, SourceFile>();
  let count = 0;

  async function* read({ file, chunks }: Source): Reading {
    const json = await textOf(chunks);
    let parsed: ApiFile;
    try {
      parsed = parseApiFile(json);
    } catch (error) {
      throw error instanceof SyntaxError ? new Failure("its JSON is truncated or damaged") : error;
    }
    if (parsed.posts.length + parsed.topics.length + parsed.categories.length === 0) return "JSON without posts";
    const beside = parsed.posts.some(({ cooked }) => hasDamagedCode(cooked)) ? await rawPostsBeside(file) : undefined;
    const posts = parsed.posts.map(({ raw, ...post }) => withRaw(post, raw ?? beside?.get(post.post_number)));
    const folders = ["", ...file.segments.slice(0, -1)].map((_, at) => file.segments.slice(0, at).join("/")).reverse();
    for (const folder of folders) if (parsed.url && !urlsOfFolders.has(folder)) urlsOfFolders.set(folder, parsed.url);
    if (!firstFiles.has(folders[0] ?? "")) firstFiles.set(folders[0] ?? "", file);
    files.put(count++, { ...parsed, posts, folders });
    return KEPT_FOR_FINISH;
  }

  function* finish(): Generator<Message> {
    const builders = new Map<string | undefined, ReturnType<typeof createSiteBuilder>>();
    // One at a time, since `all` reads hundreds of rows at once.
    for (let at = 0, stored = files.get(at); stored; stored = files.get(++at)) {
      const { folders, ...file } = stored;
      // A file that does not name its site belongs to that of the nearest file that does.
      const url = file.url ?? folders.map((folder) => urlsOfFolders.get(folder)).find(Boolean);
      const neighbour = firstFiles.get(folders[0] ?? "");
      if (neighbour && !builders.has(url)) builders.set(url, createSiteBuilder(context, url, neighbour));
      builders.get(url)?.add(file);
    }
    for (const { build } of builders.values()) yield* messagesOf(build(), context);
  }

  return { read, finish };
}
