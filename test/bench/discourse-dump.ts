// Writes the dump of a made-up Discourse site: topics of eight posts, with quotes, links, code and emoji.
import fs from "node:fs";
import {
  copyLine,
  copyOf,
  copyStart,
  DUMP_END,
  DUMP_START,
  OLD,
  postRow,
  quoteOf,
  TABLES,
  topicRow,
} from "../support/discourse.js";
import { createWriter } from "./forums.js";

const POSTS_PER_TOPIC = 8;
const USERS = 20_000;

export function writeDump(file, posts) {
  const writer = createWriter(7);
  const fd = fs.openSync(file, "w");
  function copy(table, count, rowAt) {
    for (let at = 0; at < count; at++) {
      const row = rowAt(at);
      fs.writeSync(fd, (at ? "" : copyStart(table, row)) + copyLine(row));
    }
    fs.writeSync(fd, "\\.\n\n");
  }
  function postAt(at) {
    const [topic, number, raw] = [1 + Math.floor(at / POSTS_PER_TOPIC), 1 + (at % POSTS_PER_TOPIC), writer.content()];
    const extras = [
      () => quoteOf(topic, 1, " ann:", `<p>${writer.title()}</p>`),
      () => `<p><a href="${OLD}/t/topic/${Math.ceil(writer.random() * topic)}/2">${writer.title()}</a></p>`,
      () => `<pre><code class="lang-js">${writer.title()}\n</code></pre>`,
      () =>
        `<p><strong>${writer.title()}</strong> <img src="/images/emoji/twitter/wink.png" class="emoji" alt=":wink:"></p>`,
    ];
    const cooked = `${extras[at % 11]?.() ?? ""}<p>${raw.replaceAll("\n\n", "</p>\n<p>")}</p>`;
    return postRow(topic, number, cooked, {
      raw,
      user_id: 1 + (at % USERS),
      reply_to_post_number: at % 3 ? null : number - 1,
    });
  }
  fs.writeSync(
    fd,
    DUMP_START + copyOf("backup_metadata", TABLES.backup_metadata) + copyOf("categories", TABLES.categories),
  );
  copy("posts", posts, postAt);
  fs.writeSync(fd, copyOf("site_settings", TABLES.site_settings));
  copy("topics", Math.ceil(posts / POSTS_PER_TOPIC), (at) =>
    topicRow(at + 1, { title: writer.title(), category_id: 1 + (at % 2) }),
  );
  copy("users", USERS, (at) => ({ id: at + 1, username: `user${at}` }));
  fs.writeSync(fd, DUMP_END);
  fs.closeSync(fd);
}
