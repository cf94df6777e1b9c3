import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { load } from "cheerio";
import { renderMarkup } from "../../../src/render/markup.js";
import { htmlToMarkdown } from "../../../src/transfer/import/formats/html.js";
import { withoutEmailHost } from "../../../src/transfer/import/message.js";
import { postsOn, titlesOn } from "../../support/client.js";
import { eventually, filesHolding, filesIn, writeFiles } from "../../support/folders.js";
import { ENGAWA, placeForum, startForum, startProcess } from "../../support/forum.js";

/** Text is one character a byte, so that a file can mix encodings. */
const utf8 = (text) => Buffer.from(text).toString("latin1");
function mail(id, day, headers, body) {
  const all = {
    From: "user at lists.example (A User)",
    Date: `Mon, ${day} Mar 2004 10:00:00 +0100`,
    Subject: "[garden] Beans",
    "Message-ID": `<${id}@lists.example>`,
    ...headers,
  };
  return `From user at lists.example  Mon Mar  1 10:00:00 2004\n${Object.entries(all)
    .map(([name, value]) => `${name}: ${value}\n`)
    .join("")}\n${body}\n\n`;
}
const answering = (id) => ({ "In-Reply-To": `<${id}@lists.example>`, Subject: "Re: [garden] RE: Beans" });

const MBOX = Buffer.from(
  [
    mail("early", 1, answering("root"), "my clock is wrong"),
    mail(
      "root",
      2,
      { From: "b at lists.example (=?iso-8859-1?Q?Bj=F6rn?=)" },
      "  *as typed*\n\nFrom here on it rained.\n>From the start",
    ),
    mail("latin", 3, { ...answering("root"), From: "c at lists.example (Ren\xe9)" }, "caf\xe9 \x93x\x94"),
    mail(
      "utf",
      4,
      {
        ...answering("gone"),
        References: "<root@lists.example> <latin@lists.example>\n <gone@lists.example>",
        "Content-Type": "text/plain; charset=us-ascii",
      },
      utf8("naïve 豆"),
    ),
    mail("utf", 4, answering("root"), utf8("naïve 豆")),
    mail("utf", 5, { ...answering("lost"), From: "<d@lists.example>" }, "same id, other words"),
    mail(
      "mime",
      6,
      {
        Subject: "[garden] [PATCH] =?UTF-8?B?6LGG?=",
        From: '"User, E" <e@lists.example>',
        "Content-Type": "multipart/mixed; boundary=b",
      },
      `--b\nContent-Type: text/plain; charset=koi8-r\nContent-Transfer-Encoding: quoted-printable\n\n=C4=C1 ${"x".repeat(30_000)}\n--b\nContent-Type: image/png\nContent-Transfer-Encoding: base64\n\nAAAA\n--b--`,
    ),
  ].join(""),
  "latin1",
);

const postsOf = async (site, topic) =>
  JSON.parse((await site.get(`/api/topics/${topic}?view=flat`)).text)
    .posts.toSorted((a, b) => a.post_id - b.post_id)
    .map(({ author, response_to, content }) => [author, Number(response_to), content]);

test("a mailing list's archive keeps its threads, names, dates and letters", async (t) => {
  const site = await startForum(t);
  writeFiles(site.home, {
    "list.gz": gzipSync(MBOX),
    "april.mbox": mail("april", 9, answering("latin"), "a month later"),
  });
  const dry = await site.cli("import", "list.gz", "--dry-run");
  assert.deepEqual(filesIn(`${site.folder}/topics`), {});
  assert.equal(await site.cli("import", "list.gz"), dry.replace("Would import", "Imported"));
  assert.match(dry, /2 topics and 6 posts.*Skipped 1: repeated.*Left out 1 attachment:/s);
  await site.cli("import", "april.mbox");

  assert.deepEqual(titlesOn(await site.get("/")), ["Beans", "[PATCH] 豆"]);
  assert.deepEqual(await postsOf(site, 1), [
    ["Björn", 0, "  *as typed*\n\nFrom here on it rained.\nFrom the start"],
    ["A User", 1, "my clock is wrong"],
    ["René", 1, "café “x”"],
    ["A User", 3, "naïve 豆"],
    ["d", 0, "same id, other words"],
    ["A User", 3, "a month later"],
  ]);
  assert.deepEqual(await postsOf(site, 2), [["User, E", 0, `да ${"x".repeat(30_000)}`]]);
  assert.equal((await site.get("/00001")).$("#p00001 time").attr("datetime"), "2004-03-02T09:00:00Z");
  assert.deepEqual(filesHolding(site.folder, "lists.example"), []);

  await site.cli("purge", "1/2");
  const before = filesIn(`${site.folder}/topics`);
  assert.match(await site.cli("import", "list.gz"), /0 topics and 0 posts.*6: already imported/s);
  assert.deepEqual(filesIn(`${site.folder}/topics`), before);
});

test("an import that is killed goes on without doubling anything", async (t) => {
  const place = placeForum(t);
  writeFiles(place.home, {
    "big.mbox": Array.from({ length: 600 }, (_, at) =>
      mail(`m${at}`, 1, at % 20 ? answering(`m${at - 1}`) : { Subject: `S${at}` }, `body ${at}`),
    ).join(""),
  });
  const first = await startProcess(t, [process.execPath, ENGAWA, "import", "big.mbox"], {
    cwd: place.home,
    env: place.env,
  });
  await eventually(() => assert.ok(fs.existsSync(`${place.folder}/topics/00002`)));
  await first.stop("SIGKILL");
  await place.cli("import", "big.mbox");
  assert.equal(Object.keys(filesIn(`${place.folder}/topics`)).length, 630);
  assert.match(await place.cli("check"), /sound/);
});

const post = (id, inner) =>
  `<post dsq:id="${id}"><message><![CDATA[<p>c${id}</p>]]></message><createdAt>2015-01-0${id}T00:00:00Z</createdAt><author><name>N${id}</name><email>n@mail.example</email></author><ipAddress>192.0.2.1</ipAddress><thread dsq:id="1"/>${inner}</post>\n`;
const DISQUS = `<?xml version="1.0"?>\n<disqus xmlns:dsq="http://disqus.com/disqus-internals">
${post(4, '<parent dsq:id="3"/>')}${post(2, "")}${post(3, '<parent dsq:id="2"/><isDeleted>true</isDeleted>')}${post(5, "<isSpam>true</isSpam>")}
<thread dsq:id="1"><id/><link>https://blog.example/a</link><title>Ä &amp; B</title><createdAt>2015-01-01T00:00:00Z</createdAt></thread>
<thread dsq:id="9"><id/><title>No comments</title></thread></disqus>`;

test("a Disqus export skips spam and deleted comments without orphaning their replies", async (t) => {
  for (const saved of [
    DISQUS,
    Buffer.from(`\ufeff${DISQUS}`, "utf16le"),
    Buffer.from(DISQUS.replace("?>", ' encoding="ISO-8859-1"?>'), "latin1"),
  ]) {
    const site = await startForum(t);
    writeFiles(site.home, { "d.xml": saved });
    assert.deepEqual(JSON.parse(await site.cli("import", "d.xml", "--json")).skipped, { deleted: 1, spam: 1 });
    assert.deepEqual(titlesOn(await site.get("/")), ["Ä & B"]);
    assert.deepEqual(await postsOf(site, 1), [
      [null, 0, "<https://blog.example/a>"],
      ["N2", 0, "c2"],
      ["N4", 2, "c4"],
    ]);
    assert.deepEqual([...filesHolding(site.folder, "mail.example"), ...filesHolding(site.folder, "192.0.2")], []);
  }
});

test("a WordPress export holds what was not approved, or not public", async (t) => {
  const fields = (values) =>
    Object.entries(values)
      .map(([name, value]) => `<wp:comment_${name}><![CDATA[${value}]]></wp:comment_${name}>`)
      .join("");
  const comment = (id, more) =>
    `<wp:comment>${fields({ id, author: "O&#039;N", date_gmt: `2015-01-0${id} 00:00:00`, content: `c${id}\nline`, approved: 1, parent: 0, ...more })}</wp:comment>`;
  const item = (title, status, comments) =>
    `<item><title>${title}</title><link>https://blog.example/${title}</link><wp:status>${status}</wp:status>${comments.join("")}</item>`;
  const items =
    item("Open", "publish", [
      comment(1),
      comment(2, { approved: "spam", parent: 1 }),
      comment(3, { parent: 2 }),
      comment(4, { approved: 0 }),
    ]) + item("Secret", "private", [comment(5)]);
  const site = await startForum(t);
  writeFiles(site.home, {
    "w.xml": `\n\n<?xml version="1.0"?><rss xmlns:wp="http://wordpress.org/export/1.2/"><channel>${items}</channel></rss>`,
  });
  await site.cli("import", "w.xml");
  assert.deepEqual(titlesOn(await site.get("/")), ["Open"]);
  assert.deepEqual((await postsOf(site, 1)).slice(1), [
    ["O'N", 0, "c1\nline"],
    ["O'N", 2, "c3\nline"],
  ]);
  assert.deepEqual(
    JSON.parse(await site.cli("queue", "--json")).map(({ item }) => item),
    ["00001/00004", "00002"],
  );
});

test("a malformed file is refused with its line, and changes nothing", async (t) => {
  const place = placeForum(t);
  const files = [
    [DISQUS.replace("<id/><title>No", "<id><title>No"), /line 9 /],
    [DISQUS.slice(0, -30), /line 9 /],
    [gzipSync(MBOX).subarray(0, 300), /truncated/],
    ["hello", /not an mbox/],
    ["From me to you\nwith love", /line 2/],
  ];
  for (const [content, cause] of files) {
    writeFiles(place.home, { bad: content });
    const { code, err } = await place.tryCli(["import", "bad"]);
    assert.equal(code, 1);
    assert.match(err, cause);
    assert.deepEqual(fs.readdirSync(place.home), ["bad"]);
  }
});

test("imported HTML shows the same words and links", () => {
  const samples = [
    "<p>2 * 3 * 4 and _x_ and [a](b) and &amp;lt; and &lt;b&gt; and `c`</p><p># no heading</p><p>1. no list</p><p>&gt; no quote</p>",
    '<p>see <a href="https://a.example/x_(y) z">the [thing]</a> <b>now</b> <i>too</i></p>',
    "<blockquote>quoted</blockquote> <ul><li>one</li> <li>two</li></ul> <pre>a &lt; b\n```\n  c</pre> <code>x_y</code>",
  ];
  const shape = (html) => [
    load(html.replaceAll("</p>", " </p>"))("body").text().split(/\s+/).filter(Boolean),
    load(html)("a")
      .toArray()
      .map(({ attribs }) => decodeURI(attribs.href)),
  ];
  for (const html of samples) assert.deepEqual(shape(renderMarkup(htmlToMarkdown(html), "markdown")), shape(html));
  assert.equal(
    htmlToMarkdown('https://a.example/x_y_z <script>x()</script><a href="javascript:x()">y</a>'),
    "https://a.example/x_y_z y",
  );
});

test("a mail's odd dates are mended, and its continued lines stay lines", async (t) => {
  const mails = [
    mail("a", 1, { Date: "Thu, 1 Jan 2099 00:00:00 +0000" }, "make \\\nall"),
    mail("b", 1, { ...answering("a"), Date: "2 Mar 2004 16:00:00 CET" }, "x"),
  ];
  const { $ } = await (await imported(t, mails)).get("/00001");
  assert.deepEqual(
    $("article time")
      .toArray()
      .map(({ attribs }) => attribs.datetime),
    ["2004-03-01T10:00:00Z", "2004-03-02T15:00:00Z"],
  );
  assert.match($("#p00001 .content").text(), /make \\\nall/);
});

test("an HTML mail keeps its table's cells apart, its inline image's description, and a leading [PATCH]", async (t) => {
  const html = '<table><tr><td>beans</td><td>12</td></tr></table><p><img src="cid:1@x" alt="the bed"></p>';
  const site = await imported(t, [mail("a", 1, { Subject: "[PATCH] Yield", "Content-Type": "text/html" }, html)]);
  assert.deepEqual(titlesOn(await site.get("/")), ["[PATCH] Yield"]);
  assert.deepEqual(postsOn(await site.get("/00001")), ["beans 12\nthe bed"]);
});

async function imported(t, mails) {
  const site = await startForum(t);
  writeFiles(site.home, { mbox: Buffer.from(mails.join(""), "latin1") });
  await site.cli("import", "mbox");
  return site;
}

for (const separator of ["From - ", "From x@y.example 2015-01-05 10:00:00", "From a@b.example  lun. janv.  5 10:00"]) {
  test(`"${separator}" separates mails`, async (t) => {
    const mails = [mail("a", 1, {}, "one"), mail("b", 2, { Received: "from [192.0.2.1]", ...answering("a") }, "two")];
    const site = await imported(
      t,
      mails.map((text) => text.replace(/.*/, separator)),
    );
    assert.deepEqual(postsOn(await site.get("/00001")), ["one", "two"]);
  });
}

test("prose and a pasted patch that look like separators stay in their mail", async (t) => {
  const body = [
    "From the minutes of Mon, 5 Jan 2015 10:00 onwards\nNote: we agreed on it.",
    "From the last mail:\nDate: Monday\nSubject: Beans",
    `From ${"ab".repeat(20)} Mon Sep 17 00:00:00 2001\nFrom: B\nSubject: [PATCH] Water`,
  ].join("\n\n");
  assert.deepEqual(await postsOf(await imported(t, [mail("a", 1, {}, body)]), 1), [["A User", 0, body]]);
});

test("a mail is read despite missing parts, mixed encodings, bare ids and named zones", async (t) => {
  const site = await imported(t, [
    mail("a", 1, { Subject: "\xd4\xc5\xcd\xc1", "Content-Type": "text/plain; charset=koi8-r" }, "\xc4\xc1"),
    mail("b", 2, { "In-Reply-To": "a@lists.example", From: utf8("<b@bücher.example>") }, `${utf8("café")}\ncaf\xe9`),
    mail(
      "c",
      3,
      { ...answering("a"), "Content-Type": "multipart/mixed; boundary=zz", Date: "3 Mar 2004 12:00 MET DST" },
      "flat",
    ),
    mail(
      "d",
      4,
      {
        ...answering("a"),
        "Content-Type": "text/plain; charset=us-ascii; format=fixed",
        "Content-Transfer-Encoding": "quoted-printable",
      },
      "caf=E9",
    ),
  ]);
  assert.deepEqual(titlesOn(await site.get("/")), ["тема"]);
  assert.deepEqual(await postsOf(site, 1), [
    ["A User", 0, "да"],
    ["b", 1, "café\ncafé"],
    ["A User", 1, "flat"],
    ["A User", 1, "café"],
  ]);
  assert.equal((await site.get("/00001")).$("#p00003 time").attr("datetime"), "2004-03-03T10:00:00Z");
});

test("only the list's tag leaves a subject, and only an address leaves a name", async (t) => {
  const subjects = {
    "[ANN] One": "[ANN] One",
    "Fwd: [l] Two": "Fwd: Two",
    "Re: [OT] Re: [l] Three": "[OT] Three",
    "[l] [l] [x] Four": "[x] Four",
  };
  const site = await imported(
    t,
    Object.keys(subjects).map((Subject, at) => mail(at, 9 - at, { Subject }, "x")),
  );
  assert.deepEqual(titlesOn(await site.get("/")), Object.values(subjects));
  const names = ["@handle", "DJ@Night", "Meet at St.Ives"];
  assert.deepEqual([...names, "a@b.example", "c at d.example"].map(withoutEmailHost), [...names, "a", "c"]);
});

test("imported HTML keeps words that Markdown would misread, and links lead where they led", () => {
  const samples = [
    ["<b>bold:</b>text <b>日本語。</b>です <i>a</i><i>b</i>", "bold:text 日本語。です ab", []],
    [
      "www.a.example.org/a_b_c a_b@example.org",
      undefined,
      ["https://www.a.example.org/a_b_c", "mailto:a_b@example.org"],
    ],
    ['wow!<a href="//a.example/x" title="a<b">link</a>', "wow!link", ["https://a.example/x"]],
    [
      '<a href="/b/">b</a> <img src="c.png" alt="c">',
      "b c",
      ["https://blog.example/b/", "https://blog.example/a/c.png"],
    ],
    ['<a href="www.a.example/x"><img src="c.png" alt="c"></a>', "c", ["https://www.a.example/x"]],
    ['<a href="ftp://a.example/x">file</a>', "file (ftp://a.example/x)", []],
    ['<iframe src="https://a.example/v"></iframe>', "https://a.example/v", ["https://a.example/v"]],
    ["<code>a\n  b</code>", "a\n  b", []],
    ["if i<n then stop. More words", undefined, []],
  ];
  for (const [html, words = html, links] of samples) {
    const $ = load(renderMarkup(htmlToMarkdown(html, "https://blog.example/a/"), "markdown"));
    assert.deepEqual(
      [
        $("body").text().trim(),
        $("a")
          .toArray()
          .map(({ attribs }) => attribs.href),
      ],
      [words, links],
    );
  }
  assert.equal(htmlToMarkdown("<b>bold</b> text"), "**bold** text");
});
