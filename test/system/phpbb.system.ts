import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { filesHolding, writeFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { mail, topicsIn } from "../support/imports.js";
import {
  F_LIST,
  F_READ,
  forum,
  NO_ACCESS_ROLE,
  phpbbDump,
  post,
  READ_ONLY_ROLE,
  siteTables,
  topic,
} from "../support/phpbb.js";
import { photo } from "../support/pictures.js";

const RESTRICTED = [3, 4, 5, 6, 7, 8, 10];
const file = (id, post, storedName, name, more = {}) => ({
  attach_id: id,
  post_msg_id: post,
  physical_filename: storedName,
  real_filename: name,
  ...more,
});

function tables() {
  const site = siteTables([1, 2, 4, 5, 6, 10], { posts_per_page: "2" });
  const grant = (forum, option) => ({ group_id: 1, forum_id: forum, auth_option_id: option, auth_setting: 1 });
  return {
    ...site,
    acl_groups: [
      ...site.acl_groups,
      { group_id: 2, forum_id: 3, auth_role_id: READ_ONLY_ROLE },
      ...[grant(7, F_READ), grant(8, F_LIST), grant(9, F_LIST), grant(9, F_READ)],
    ],
    acl_users: [
      { user_id: 1, forum_id: 6, auth_role_id: NO_ACCESS_ROLE },
      { user_id: 1, forum_id: 10, auth_option_id: F_READ, auth_setting: 0 },
    ],
    forums: [
      forum(1, "Outside", { forum_type: 0 }),
      forum(2, "Beans &amp; peas", { parent_id: 1, forum_desc: "<r>All <B><s>[b]</s>pods<e>[/b]</e></B></r>" }),
      forum(3, "hush members"),
      forum(4, "hush child", { parent_id: 3 }),
      forum(5, "hush password", { forum_password: "hush-hash" }),
      forum(6, "hush no access"),
      forum(10, "hush never"),
      forum(7, "hush unlisted"),
      forum(8, "hush unreadable"),
      forum(9, "No downloads", { forum_status: 1 }),
    ],
    topics: [
      topic(10, 2, "Sowing &#127793;", { topic_type: 1, poll_title: "<t>When?</t>", topic_solved: 5 }),
      topic(11, 9, "Sowing", { topic_moved_id: 10, topic_status: 2 }),
      topic(12, 2, "hush title", { topic_visibility: 2 }),
      topic(13, 2, "Headless", { topic_status: 1 }),
      topic(14, 0, "Everywhere", { topic_type: 3 }),
      topic(15, 9, "Files"),
      topic(16, 2, "Waiting", { topic_visibility: 0 }),
      ...RESTRICTED.map((id) => topic(20 + id, id, `Held ${id}`)),
    ],
    poll_options: [{ poll_option_id: 1, topic_id: 10, poll_option_text: "May", poll_option_total: 3 }],
    posts: [
      post(
        1,
        10,
        "[attachment=2:u1d]<!-- ia2 -->a.jpg<!-- ia2 -->[/attachment:u1d]See [url=viewtopic&#46;php?p=31:u1d]later[/url:u1d]",
      ),
      post(2, 10, "hush deleted", { post_visibility: 2 }),
      post(3, 10, "guest", { poster_id: 1, post_username: "bob@hush.example", post_subject: "Re: Old title" }),
      post(4, 10, "unapproved", { post_visibility: 3 }),
      post(5, 10, '<r><QUOTE author="Ann" post_id="3">guest</QUOTE>Yes</r>', { post_subject: "Own subject" }),
      post(6, 10, "[hide:u1d]members[/hide:u1d]"),
      post(20, 12, "hush topic"),
      post(30, 13, "hush first", { post_visibility: 2 }),
      post(31, 13, "still here"),
      post(40, 14, "hear ye"),
      post(50, 15, "take this"),
      post(55, 16, "new here", { post_visibility: 0 }),
      post(56, 99, "hush orphan"),
      ...RESTRICTED.map((id) => post(60 + id, 20 + id, "held")),
    ],
    attachments: [
      file(1, 1, "2_a", "a.jpg", { attach_comment: "A pod" }),
      file(2, 1, "2_b", "notes.txt"),
      file(3, 1, "../outside", "outside.jpg"),
      file(4, 1, "2_a", "hush-message.jpg", { in_message: 1 }),
      file(5, 50, "2_a", "hush-file.jpg"),
    ],
    privmsgs: [{ msg_id: 1, message_text: "hush message" }],
  };
}

test("a phpBB comes in with what its guests could read, and its old links lead to it", async (t) => {
  const site = await startForum(t, { settings: { pictures: "on", boards: "General, Beans & peas, No downloads" } });
  const picture = await photo();
  writeFiles(site.home, {
    "old/store/backup.sql.gz": gzipSync(phpbbDump(tables(), { extra: { topics: ["topic_solved"] } })),
    "old/files/2_a": picture,
    "old/files/2_b": mail("hush", 1),
    "old/outside": picture,
  });
  const report = await site.cli("import", "old");
  assert.match(report, /Skipped 1: private messages/);
  assert.deepEqual(filesHolding(site.folder, "hush"), []);
  assert.deepEqual(filesHolding(site.folder, "192.0.2.7"), []);

  const topics = topicsIn(site.folder);
  assert.deepEqual(
    topics.map(({ title, board, state, locked, pinned }) =>
      [title, board, state, locked, pinned].filter(Boolean).join(),
    ),
    [
      "Sowing 🌱,beans-peas,true",
      "Headless,beans-peas,true",
      "Everywhere,general,true",
      "Files,no-downloads,true",
      "Waiting,beans-peas,held",
      ...RESTRICTED.map((id) => `Held ${id},general,held`),
    ],
  );
  const [sowing, headless, , files] = topics;
  assert.deepEqual([sowing.pinned, headless.locked, Number(sowing.solution)], [true, true, 4]);
  assert.deepEqual(
    sowing.posts.map(({ author, subject, state, content }) => [
      author,
      subject ?? state,
      content.replace(/\n+/g, "\n"),
    ]),
    [
      [
        "Ann & Co",
        undefined,
        "\\[Poll: When? — May (3)\\]\nSee [later](/00002/00001)\n\\[Attachment: notes.txt\\]\n\\[Attachment: outside.jpg\\]",
      ],
      ["bob", undefined, "guest"],
      ["Ann & Co", "held", "unapproved"],
      ["Ann & Co", "Own subject", "> **[Ann](/00001/00002):**\n>\n> guest\nYes"],
      ["Ann & Co", "held", ">!members!<"],
    ],
  );
  assert.deepEqual(
    sowing.posts[0].pictures.map(({ description }) => description),
    ["A pod"],
  );
  assert.deepEqual([files.posts[0].content, files.posts[0].pictures], ["take this\n\n\\[Attachment\\]", undefined]);

  const locationOf = async (url) => (await site.ask(url)).headers.location ?? null;
  for (const [query, location] of [
    ["viewtopic.php?f=2&t=10&sid=0123abcd&hilit=pod", "/00001"],
    ["viewtopic.php?t=11", "/00001"],
    ["/viewtopic.php?t=10", "/00001"],
    ["viewtopic.php?f=2&amp;t=10&amp;start=7", "/00001"],
    ["viewtopic.php?t=10&start=2", "/00001/00004"],
    ["viewtopic.php?t=10&p=3", "/00001/00002"],
    ["viewforum.php?f=2&start=25", "/boards/beans-peas"],
    ["viewforum.php?f=1", "/"],
    ["viewforum.php?f=3", null],
    ["viewtopic.php?t=23", null],
    ["viewtopic.php?t=12", null],
  ])
    assert.equal(await locationOf(`/forum/${query}`), location, query);

  await site.cli("import", "old", "--site", "https://elsewhere.example");
  assert.deepEqual(topicsIn(site.folder), topics);
});
