// Made-up archives in other programs' formats, and what an import makes of them.
import { filesIn, readJson } from "./folders.js";

/** `day` counts from 1 January 2023. A header that is undefined is left out. */
export function mail(id, day, headers = {}, body = `text of ${id}`) {
  const date = new Date(Date.UTC(2023, 0, day, 10)).toUTCString();
  const all = {
    From: "ann at lists.example (Ann)",
    Date: date,
    Subject: "[garden] Beans",
    "Message-ID": `<${id}@x>`,
    ...headers,
  };
  const lines = Object.entries(all).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}\n`));
  return `From someone  Mon Jan  2 10:00:00 2023\n${lines.join("")}\n${body}\n\n`;
}

export const replyTo = (id, more) => ({ "In-Reply-To": `<${id}@x>`, ...more });

/** Each topic's record, with its posts' in `posts`. */
export function topicsIn(folder) {
  const topics = [];
  for (const name of Object.keys(filesIn(`${folder}/topics`)).filter((name) => name.endsWith(".json"))) {
    const [at, record] = [Number.parseInt(name, 10) - 1, readJson(folder, "topics", name)];
    topics[at] ??= { posts: [] };
    if (record.type === "topic") Object.assign(topics[at], record);
    else topics[at].posts.push({ ...record, parent: Number(record.response_to) });
  }
  return topics;
}

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/** A thread of NoNonsense Forum. Each post is its author, its HTML, and perhaps more XML. */
export function noNonsenseThread(path, title, posts, more = "") {
  const link = `http://old.example/${path}`;
  const items = posts.map(
    ([author, html, extra = ""], at) =>
      `<item><title>${escaped(title)}</title>${extra}<link>${link}${at ? "+1" : ""}#${path.replace(/\W/g, "")}${at}</link><author>${author}</author><pubDate>Mon, 02 Jan 2023 10:0${at}:00 +0000</pubDate><description>${escaped(html)}</description></item>`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n<rss version="2.0"><channel><title>${escaped(title)}</title><link>${link}</link>${items.reverse().join("")}${more}</channel></rss>`;
}

export const wordpress = (...items) =>
  `<?xml version="1.0"?><rss xmlns:wp="http://wordpress.org/export/1.2/"><channel><wp:author><wp:author_login>login</wp:author_login><wp:author_display_name>Ann</wp:author_display_name></wp:author>${items.join("")}</channel></rss>`;

export function wordpressItem(
  type,
  id,
  parent,
  { title = `${type} ${id}`, text = `text ${id}`, status = "publish", meta = {}, inner = "" } = {},
) {
  const metas = Object.entries(meta).map(
    ([key, value]) =>
      `<wp:postmeta><wp:meta_key>${key}</wp:meta_key><wp:meta_value>${value}</wp:meta_value></wp:postmeta>`,
  );
  return `<item><title>${title}</title><link>https://old.example/${type}/${id}/</link><dc:creator>login</dc:creator><content:encoded><![CDATA[${text}]]></content:encoded><wp:post_id>${id}</wp:post_id><wp:post_date_gmt>2020-03-01 10:${String(id).padStart(2, "0")}:00</wp:post_date_gmt><wp:status>${status}</wp:status><wp:post_parent>${parent}</wp:post_parent><wp:post_type>${type}</wp:post_type>${metas.join("")}${inner}</item>`;
}
