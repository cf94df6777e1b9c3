// A made-up Discourse site: as rows of its tables, as pg_dump writes those, and as its API gives them.
import assert from "node:assert/strict";
import { postsOn, titlesOn } from "./client.js";
import { filesHolding } from "./folders.js";
import { topicsIn } from "./imports.js";

export const OLD = "https://talk.example";

const minute = (id) => new Date(Date.UTC(2022, 0, 1, 0, id));
const inDump = (date) => date.toISOString().replace("T", " ").replace("Z", "123");

export const topicRow = (id, more) => ({
  id,
  title: `Topic ${id}`,
  created_at: inDump(minute(id * 10)),
  deleted_at: null,
  category_id: 1,
  visible: true,
  closed: false,
  archived: false,
  archetype: "regular",
  pinned_at: null,
  slug: `topic-${id}`,
  pinned_until: null,
  featured_link: null,
  ...more,
});

/** Post 3 of topic 2 has the id 23. */
export const postRow = (topic, number, cooked = `<p>text ${topic}/${number}</p>`, more = {}) => ({
  id: topic * 10 + number,
  user_id: 1,
  topic_id: topic,
  post_number: number,
  raw: "as typed",
  cooked,
  created_at: inDump(minute(topic * 10 + number)),
  updated_at: inDump(minute(topic * 10 + number)),
  reply_to_post_number: null,
  deleted_at: null,
  post_type: 1,
  hidden: false,
  user_deleted: false,
  raw_email: null,
  action_code: null,
  ...more,
});

const categoryRow = (id, name, more) => ({
  id,
  name,
  slug: name.toLowerCase(),
  description: null,
  read_restricted: false,
  parent_category_id: null,
  ...more,
});

const ESCAPES = { "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t" };
function copyValue(value) {
  if (typeof value === "boolean") return value ? "t" : "f";
  return value === null ? "\\N" : String(value).replace(/[\\\n\r\t]/g, (sign) => ESCAPES[sign]);
}

export const DUMP_START = "--\n-- PostgreSQL database dump\n--\n\n";
export const DUMP_END = "--\n-- PostgreSQL database dump complete\n--\n\n";
export const copyStart = (table, row) => `COPY public.${table} (${Object.keys(row).join(", ")}) FROM stdin;\n`;
export const copyLine = (row) => `${Object.values(row).map(copyValue).join("\t")}\n`;
export const copyOf = (table, rows) => `${copyStart(table, rows[0])}${rows.map(copyLine).join("")}\\.\n\n`;
export const dumpOf = (tables) =>
  DUMP_START +
  Object.keys(tables)
    .sort()
    .map((table) => copyOf(table, tables[table]))
    .join("") +
  DUMP_END;

export const [PHOTO, SECURE_PHOTO] = ["a", "b"].map((digit) => digit.repeat(40));
export const uploadPath = (sha1, extension = "jpeg") => `uploads/default/original/1X/${sha1}.${extension}`;
const uploadRow = (id, sha1, more) => ({
  id,
  url: `/${uploadPath(sha1)}`,
  sha1,
  secure: false,
  access_control_post_id: null,
  ...more,
});

export const quoteOf = (topic, post, title, html) =>
  `<aside class="quote no-group" data-username="ann" data-post="${post}" data-topic="${topic}">\n<div class="title">\n<div class="quote-controls"></div>\n<img alt="" src="/user_avatar/talk.example/ann/48/1_2.png" class="avatar">${title}</div>\n<blockquote>\n${html}\n</blockquote>\n</aside>`;

export const pollOf = (name) =>
  `<div class="poll" data-poll-name="${name}"><div class="poll-container"><div class="poll-title">Which?</div><ul><li data-poll-option-id="d1">Peas</li><li data-poll-option-id="d2">Beans</li></ul></div><div class="poll-info"><span class="info-number">0</span> voters</div></div>`;

/** Whatever must never be stored has "NEVER" in it, and whatever must be held, "HELD". */
export const TABLES = {
  backup_metadata: [
    { id: 1, name: "base_url", value: OLD },
    { id: 2, name: "db_name", value: "default" },
  ],
  categories: [
    categoryRow(1, "Garden", { description: "Soil &amp; <b>seeds</b>" }),
    categoryRow(2, "Beans", { parent_category_id: 1 }),
    categoryRow(3, "NEVERstaff", { read_restricted: true, description: "NEVER" }),
    categoryRow(4, "NEVERchild", { parent_category_id: 3 }),
  ],
  discourse_solved_solved_topics: [{ id: 1, topic_id: 1, answer_post_id: 14 }],
  permalinks: [{ id: 1, url: "topic77.html", topic_id: 2, post_id: null, category_id: null }],
  poll_options: [1, 2, 3, 4, 5, 6].map((id) => ({
    id,
    poll_id: Math.ceil(id / 2),
    digest: `d${2 - (id % 2)}`,
    anonymous_votes: null,
  })),
  poll_votes: [2, 2, 3].map((poll_option_id, user_id) => ({ poll_option_id, user_id })),
  polls: [
    { id: 1, post_id: 22, name: "poll", type: 0, status: 0, results: 0 },
    { id: 2, post_id: 22, name: "staff", type: 0, status: 1, results: 3 },
    { id: 3, post_id: 22, name: "unknown", type: 0, status: 1, results: 9 },
  ],
  posts: [
    postRow(1, 1, `<p>Tabs\tand C:\\new — see <a href="${OLD}/t/topic-2/2/2?u=ann">the poll</a></p>`, {
      raw_email: "From: NEVER@mail.example",
    }),
    postRow(1, 2, undefined, { user_id: 2 }),
    postRow(1, 3, "<p>NEVER deleted</p>", { deleted_at: "2022-02-01 00:00:00", reply_to_post_number: 2 }),
    postRow(1, 4, undefined, { user_id: null, reply_to_post_number: 3 }),
    postRow(1, 5, "<p>NEVER whispered</p>", { post_type: 4 }),
    postRow(1, 6, "<p>NEVER closed</p>", { post_type: 3, action_code: "closed.enabled" }),
    postRow(1, 7, "<p>NEVER flagged</p>", { hidden: true }),
    postRow(1, 8, "<p>NEVER withdrawn</p>", { user_deleted: true }),
    postRow(1, 9, "<p>NEVER of a plugin</p>", { post_type: 77 }),
    postRow(
      2,
      1,
      `<p><div class="lightbox-wrapper"><a class="lightbox" href="//talk.example/${uploadPath(PHOTO)}"><img src="/uploads/default/optimized/1X/${PHOTO}_2_69x50.jpeg" alt="My beans"><div class="meta"><span class="informations">320×240 9 KB</span></div></a></div></p>\n<p><img src="/${uploadPath(SECURE_PHOTO)}" alt="plan"></p>\n<p><a class="attachment" href="/uploads/short-url/tdAbc.pdf">plan.pdf</a> (2 KB)</p>`,
    ),
    postRow(2, 2, ["poll", "staff", "unknown"].map(pollOf).join("")),
    postRow(
      2,
      3,
      quoteOf(
        3,
        1,
        '<a href="/t/NEVER-title/3/1">NEVER title</a> <a class="badge-wrapper bullet" href="/c/x/3">NEVERstaff</a>',
        "<p>Quoted in public</p>",
      ),
    ),
    postRow(3, 1, "<p>NEVER private</p>"),
    postRow(3, 2, "<p>NEVER private</p>"),
    postRow(4, 1, "<p>NEVER in a deleted topic</p>"),
    ...[5, 6, 7, 8, 9].flatMap((topic) => [1, 2].map((number) => postRow(topic, number, "<p>HELD</p>"))),
  ],
  shared_drafts: [{ id: 1, topic_id: 8, category_id: 1 }],
  site_settings: [{ id: 1, name: "pop3_polling_password", value: "NEVER" }],
  topic_custom_fields: [{ id: 1, topic_id: 2, name: "accepted_answer_post_id", value: "22" }],
  topics: [
    topicRow(1, { title: "Beans & peas :seedling:", closed: true, pinned_at: "2022-01-01 00:00:00" }),
    topicRow(2, { category_id: 2, pinned_at: "2022-01-01 00:00:00", pinned_until: "2022-02-01 00:00:00" }),
    topicRow(3, { title: "NEVER title", slug: "NEVER-title", archetype: "private_message", category_id: null }),
    topicRow(4, { title: "NEVER title", deleted_at: "2022-02-01 00:00:00" }),
    topicRow(5, { title: "HELD", category_id: 3 }),
    topicRow(6, { title: "HELD", category_id: 4 }),
    topicRow(7, { title: "HELD", visible: false }),
    topicRow(8, { title: "HELD" }),
    topicRow(9, { title: "HELD", category_id: 99 }),
  ],
  uploads: [uploadRow(1, PHOTO), uploadRow(2, SECURE_PHOTO, { secure: true, access_control_post_id: 31 })],
  user_emails: [{ id: 1, user_id: 1, email: "NEVER@mail.example" }],
  users: ["ann", "bob"].map((username, at) => ({
    id: at + 1,
    username,
    name: "NEVER Full Name",
    password_hash: "NEVER",
    ip_address: "192.0.2.77",
  })),
};

/** Checks a running forum into which `TABLES` and both photos were imported. */
export async function checkSite(site, report) {
  for (const secret of ["NEVER", "192.0.2.77"]) assert.deepEqual(filesHolding(site.folder, secret), []);
  assert.doesNotMatch(report, /NEVER/i);
  assert.match(report, /Skipped 2: private messages/);
  assert.deepEqual(titlesOn(await site.get("/")).sort(), ["Beans & peas 🌱", "Topic 2"]);
  const [first, second, ...held] = topicsIn(site.folder);
  assert.deepEqual(
    held.map(({ state, posts }) => [state, posts.length]),
    Array(5).fill(["held", 2]),
  );
  assert.deepEqual(
    [first, second].map(({ board, locked, pinned, solution }) => [board, locked, pinned, solution && Number(solution)]),
    [
      ["garden", true, true, 3],
      ["beans", undefined, undefined, undefined],
    ],
  );
  assert.deepEqual(
    first.posts.map(({ author, timestamp }) => [author ?? "", Math.floor(timestamp)]),
    [
      ["ann", 1_640_995_860],
      ["bob", 1_640_995_920],
      ["", 1_640_996_040],
    ],
  );
  assert.equal(first.posts[2].parent, 2);
  const page = await site.get("/00001");
  assert.equal(postsOn(page)[0], "Tabs and C:\\new — see the poll");
  assert.equal(page.$(".content a").attr("href"), "/00002/00002");
  assert.deepEqual(
    second.posts[0].pictures.map(({ description }) => description),
    ["My beans"],
  );
  assert.deepEqual(
    postsOn(await site.get("/00002")).map((text) => text.replace(/\s+/g, " ")),
    [
      "[Picture: plan] [Attachment: plan.pdf] (2 KB)",
      "[Poll: Which? — Peas (0) · Beans (2)] [Poll: Which? — Peas · Beans] [Poll: Which? — Peas · Beans]",
      "ann: Quoted in public",
    ],
  );
}

export function postJson(...args) {
  const { raw, raw_email, created_at, updated_at, ...post } = postRow(...args);
  const [created, updated] = [created_at, updated_at].map((time) => time.replace(" ", "T").replace(/123$/, "Z"));
  const avatar_template = "/user_avatar/talk.example/ann/{size}/1_2.png";
  return {
    username: "ann",
    avatar_template,
    created_at: created,
    updated_at: updated,
    yours: false,
    can_edit: false,
    ...post,
  };
}

export const topicJson = (id, posts = [postJson(id, 1)], more = {}) => ({
  post_stream: { posts, stream: posts.map(({ id }) => id) },
  ...topicRow(id, { created_at: posts[0].created_at }),
  ...more,
});
