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

export const wordpressComment = (id, more) =>
  `<wp:comment>${Object.entries({
    id,
    author: "Bob",
    date_gmt: `2021-01-01 10:${String(id % 60).padStart(2, "0")}:00`,
    content: `comment ${id}`,
    approved: 1,
    ...more,
  })
    .map(([name, value]) => `<wp:comment_${name}><![CDATA[${value}]]></wp:comment_${name}>`)
    .join("")}</wp:comment>`;

export const disqus = (...elements) =>
  `<?xml version="1.0"?>\n<disqus xmlns:dsq="http://disqus.com/disqus-internals">${elements.join("\n")}</disqus>`;

export const disqusThread = (id, link, { title = "Beans", more = "" } = {}) =>
  `<thread dsq:id="${id}"><link>${escaped(link)}</link><title>${title}</title><createdAt>2022-01-01T00:00:00Z</createdAt>${more}</thread>`;

export const disqusPost = (id, thread, text = `post ${id}`) =>
  `<post dsq:id="${id}"><message>${escaped(text)}</message><createdAt>2022-01-02T00:${id}:00Z</createdAt><author><name>Cy Field</name><username>cy_1</username></author><thread dsq:id="${thread}"/></post>`;

export const tinyIbThread = (id, message) => ({
  posts: [id, id + 10].map((id) => ({ id, timestamp: 1_700_000_000 + id, message })),
});

/** `refresh-before.json` has the files that a release without `--refresh` wrote for these. */
export const OLD_SITES = {
  "old/blog.xml": wordpress(
    wordpressItem("post", 1, 0, {
      inner: [
        wordpressComment(1, { content: "First.\n\nSecond." }),
        wordpressComment(2, { type: "note", content: "editorsnote" }),
        wordpressComment(3, { content: "Call me.\n\nOn 5550123." }),
        wordpressComment(4, { content: "Three.\n\nFour." }),
        wordpressComment(5, { content: "Five.\n\nSix." }),
        wordpressComment(6, { type: "note", approved: 0, content: "Approved later" }),
        wordpressComment(7, { content: "Same id.\n\nOne." }),
        wordpressComment(7, { content: "Same id.\n\nTwo." }),
      ].join(""),
    }),
    wordpressItem("post", 2, 0, { status: "private" }),
    wordpressItem("attachment", 3, 2, { status: "inherit", inner: wordpressComment(8) }),
  ).replaceAll(">login<", ">secretlogin<"),
  "old/disqus.xml": disqus(
    disqusThread(1, "http://blog.example/a"),
    disqusThread(2, "https://blog.example/a?from=message"),
    disqusPost(10, 1),
    disqusPost(11, 2, "@cy_1:disqus yes"),
  ),
  "old/list.mbox": mail("a", 1, { From: "ann(a)hidden.example (Ann)" }, "Write to bob(a)hidden.example"),
  "old/tiny/res/1.json": tinyIbThread(1, "Kept"),
  "old/tiny/res/2.json": tinyIbThread(2, "Withdrawn"),
  "old/tiny/threads.json": { threads: [{ id: "1" }] },
};
