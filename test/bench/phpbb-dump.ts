// A made-up dump of a large phpBB, with both of its stored markups.
import fs from "node:fs";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { forum, post, siteTables, tableSql, topic } from "../support/phpbb.js";

const POSTS_PER_TOPIC = 12;
const FORUMS = [1, 2, 3, 4, 5];
const WORDS = "The beans came up late this year, and the slugs had most of what did. Has anyone tried copper tape?";

const TEXTS = [
  (id) => `<t>${WORDS}<br/>\n<br/>\n${WORDS} (${id})</t>`,
  (id) => `${WORDS}\n${WORDS} It's number ${id}.`,
  (id) =>
    `<r><QUOTE author="Ann" post_id="${id - 1}"><s>[quote=Ann]</s>${WORDS}<e>[/quote]</e></QUOTE>\n${WORDS} <E>:)</E></r>`,
  (id) => `<t>Thanks, number ${id}! ${WORDS}</t>`,
  (id) =>
    `[b:u1d]See[/b:u1d] [url=https&#58;//old&#46;example/forum/viewtopic&#46;php?p=${id >> 1}:u1d]this[/url:u1d]. ${WORDS}[code:u1d]sow(${id});[/code:u1d]`,
];

function* rows(count, rowOf) {
  for (let id = 1; id <= count; id++) yield rowOf(id);
}

function* parts(posts) {
  const [topics, users] = [Math.ceil(posts / POSTS_PER_TOPIC), Math.ceil(posts / 20)];
  // Three topics at a time take turns, as on a real site.
  const topicOf = (id) => Math.min(topics, Math.floor(id / POSTS_PER_TOPIC) + 1 + (id % 3));
  const tables = {
    ...siteTables(FORUMS),
    forums: FORUMS.map((id) => forum(id, `Plot ${id}`)),
    posts: rows(posts, (id) => post(id, topicOf(id), TEXTS[id % TEXTS.length](id), { poster_id: 2 + (id % users) })),
    topics: rows(topics, (id) => topic(id, FORUMS[id % FORUMS.length], `Beans, part ${id}`)),
    users: rows(users + 1, (id) => ({ user_id: id, username: `gardener${id}` })),
  };
  for (const table of Object.keys(tables).sort()) yield* tableSql(table, tables[table]);
}

export const writeDump = (file, posts) => pipeline(Readable.from(parts(posts)), fs.createWriteStream(file));
