// Takes what an import needs from the tables of a Discourse backup. They may come in any order.
import type { Scratch } from "../scratch.js";
import type { ReadContext, Reader, Reading, Source } from "../source.js";
import { type Row, readCopyRows } from "./copy-rows.js";
import { messagesOf } from "./messages.js";
import { withRaw } from "./raw.js";
import { CATEGORY, newSite, POST, parseAs, pollOptionKey, type Site, TOPIC } from "./site.js";
import { showedPollResults } from "./visibility.js";

const SETTINGS = ["login_required", "shared_drafts_category", "force_hostname", "base_url", "db_name"];
/** Its votes are ranks, which cannot be added up. */
const POLL_RANKED = "3";
/** Tells Discourse's tables from another program's. */
const MARKS: Record<string, string> = { posts: "cooked", topics: "archetype", categories: "read_restricted" };
/** The API leaves these out where they are empty. In a backup, nothing is known without them. */
const HIDING_COLUMNS: Record<string, string> = { topics: "deleted_at", categories: "parent_category_id" };

type Handlers = Record<string, (row: Row) => void>;

/** Counts the votes of polls whose results everyone could see. Who voted is not read. */
function createPollCounter(site: Site): { handlers: Handlers; finish(): void } {
  const [polls, options, counts] = [new Map<unknown, Row>(), new Map<unknown, Row>(), new Map<unknown, number>()];
  return {
    handlers: {
      polls({ id, post_id = null, name = null, type, status, results }): void {
        if (showedPollResults({ results, status }) && type !== POLL_RANKED) polls.set(id, { post_id, name });
      },
      poll_options: ({ id, poll_id = null, digest = null, anonymous_votes = null }) =>
        options.set(id, { poll_id, digest, anonymous_votes }),
      poll_votes: ({ poll_option_id }) => counts.set(poll_option_id, (counts.get(poll_option_id) ?? 0) + 1),
    },
    finish(): void {
      for (const [id, { poll_id, digest, anonymous_votes }] of options) {
        const { post_id, name } = polls.get(poll_id) ?? {};
        const votes = { [pollOptionKey(name ?? "", digest ?? "")]: (counts.get(id) ?? 0) + Number(anonymous_votes) };
        if (post_id) site.votes.put(Number(post_id), { ...site.votes.get(Number(post_id)), ...votes });
      }
    },
  };
}

/** Returns undefined for the dump of another program's database. */
async function readSite(source: Source, scratch: Scratch): Promise<Site | undefined> {
  const settings: Row = {};
  const site = newSite(scratch, (path) => source.file.relativeFile(`uploads/${settings.db_name ?? "default"}/${path}`));
  const [tables, sharedDrafts, polls] = [new Set<string>(), new Set<number>(), createPollCounter(site)];

  function noteSetting({ name, value = null }: Row): void {
    if (name && SETTINGS.includes(name)) settings[name] = value;
  }
  const noteSolution = ({ answer_post_id }: Row): unknown => site.solutions.add(Number(answer_post_id));
  const formerSolutions: number[] = [];

  const handlers: Handlers = {
    ...polls.handlers,
    backup_metadata: noteSetting,
    site_settings: noteSetting,
    categories: (row) => site.categories.set(Number(row.id), parseAs(CATEGORY, "a category", row)),
    topics: (row) => site.topics.put(Number(row.id), parseAs(TOPIC, "a topic", row)),
    posts(row): void {
      const post = parseAs(POST, "a post", row);
      site.posts.put(post.id, withRaw(post, row.raw), post.topic_id);
    },
    users: ({ id, username }) => site.usernames.put(Number(id), username ?? ""),
    shared_drafts: ({ topic_id }) => sharedDrafts.add(Number(topic_id)),
    uploads({ sha1, url, secure, access_control_post_id }): void {
      const onlyForPost = secure === "t" ? Number(access_control_post_id ?? 0) : undefined;
      if (sha1 && url) site.uploads.put(sha1, { url, onlyForPost });
    },
    permalinks({ url, post_id, topic_id, category_id }): void {
      const target = (post_id && `p/${post_id}`) || (topic_id ? `t/${topic_id}` : `c/${category_id}`);
      if (url) site.permalinks.put(url, `/${url}`, target);
    },
    // The plugin has kept accepted answers in each of these three.
    discourse_solved_topic_answers: noteSolution,
    discourse_solved_solved_topics: noteSolution,
    topic_custom_fields: ({ name, value }) => name === "accepted_answer_post_id" && formerSolutions.push(Number(value)),
  };
  await readCopyRows(source, (table, columns) => {
    if (!Object.hasOwn(handlers, table) || !columns.includes(MARKS[table] ?? columns[0] ?? "")) return undefined;
    const hiding = HIDING_COLUMNS[table];
    if (hiding && !columns.includes(hiding)) site.holdReason = `the backup's table ${table} has no ${hiding}`;
    tables.add(table);
    return handlers[table];
  });
  if (!tables.has("posts") || !tables.has("topics")) return undefined;

  polls.finish();
  // The move to tables left the custom fields behind, where they went out of date.
  if (!tables.has("discourse_solved_solved_topics")) for (const id of formerSolutions) site.solutions.add(id);
  site.url = settings.base_url || (settings.force_hostname ? `https://${settings.force_hostname}` : undefined);
  if (!tables.has("site_settings")) site.holdReason = "the backup does not say whether the site required a login";
  if (settings.login_required === "t") site.holdReason = "the site required a login";
  const draftsCategory = site.categories.get(Number(settings.shared_drafts_category || Number.NaN));
  if (draftsCategory) draftsCategory.read_restricted = true;
  for (const id of sharedDrafts) {
    const topic = site.topics.get(id);
    if (topic) site.topics.put(id, { ...topic, holdReason: "it was a shared draft" });
  }
  return site;
}

export const createBackupReader = (context: ReadContext): Reader => ({
  async *read(source): Reading {
    const site = await readSite(source, context.scratch);
    if (site) yield* messagesOf(site, context);
    return site ? undefined : "a PostgreSQL dump without COPY statements for Discourse's posts and topics";
  },
});
