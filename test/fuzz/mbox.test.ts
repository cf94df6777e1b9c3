// ENGAWA_TEST_RUNS=100 is the long mode.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Failure } from "../../src/platform/errors.js";
import { readMbox } from "../../src/transfer/import/mail/mbox.js";
import { writeFiles } from "../support/folders.js";
import { placeForum } from "../support/forum.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);
const DATE = "Mon Jan  5 10:00:00 2015";
const SEPARATORS = [`From a@b.example ${DATE}`, "From - ", `From ${"0".repeat(40)} Mon Sep 17 00:00:00 2001`];
const HEADERS = {
  From: ["a at b.example (A)", '"A" <a@b.example>', "group: a@b.example;", "(", '"', "<", ",", "\\", " at ", "@"],
  Subject: ["Re: ", "[list] ", "Fwd:", "[", "same"],
  Date: [DATE, "5 Jan 2015 10:00 ", "MET DST", "+9999", "1 Jan 1960 00:00", "99999"],
  "Message-ID": ["<1@a>", "<2@a>", "<3@a>", "<", ">"],
  "In-Reply-To": ["<1@a>", "<2@a>", "<3@a>", "1@a "],
  References: ["<1@a> ", "<2@a>", "<", "@ "],
  "Content-Transfer-Encoding": ["base64", "quoted-printable", "8bit"],
  "Content-Disposition": ["attachment", "inline", "; filename*0*=utf-8''%", "; filename="],
};
const TYPES = [
  "text/plain",
  "text/html",
  "text/html",
  "multipart/mixed",
  "multipart/alternative",
  "message/rfc822",
  "",
];
const PARAMETERS = [
  "boundary=b",
  "format=flowed; delsp=yes",
  ...["utf-8", "utf-16", "iso-2022-jp", "shift_jis", "none"].map((name) => `charset=${name}`),
];
const ODD = [
  "=?utf-8?B?",
  "=?x?Q?=E9?=",
  "=?utf-16?B?2AA=?=",
  "?=",
  " ",
  "\n ",
  "\r",
  "\0",
  "\xe9",
  "\xcc\x81",
  "\x1b$B",
  "a",
];
const BODY = [
  ...[
    "\n",
    "\n\n",
    "words ",
    ">From ",
    "\nFrom ",
    "\n> ",
    " \\\n",
    "=\n",
    "=C3",
    "QUJD",
    "`",
    "*",
    "&#0;",
    "&#x110000;",
  ],
  ...[
    "\n--b\n",
    "\n--b--\n",
    "\n--b\nContent-Type: text/html\n\n",
    "\n--b\nContent-Type: message/rfc822\n\nSubject: a\n\n",
  ],
  ...["\n--b\nContent-Type: multipart/mixed; boundary=b\n\n", "<", "<!--", "<a href=", '<a href="/a">', "<img src=a>"],
  ...[
    "<b>",
    "<pre>",
    "</pre>",
    "<code>",
    "<br>",
    "<p>",
    "<div>",
    "<blockquote>a",
    "<ul><li>a",
    "<ol start=1e9><li>",
    "<table><td>",
    "<svg>",
  ],
];

const textOf = (pieces, maxLength) =>
  fc
    .array(
      fc.tuple(
        fc.oneof(fc.constantFrom(...pieces), fc.constantFrom(...pieces, ...ODD)),
        fc.constantFrom(...Array(14).fill(1), 3, 40, 2500),
      ),
      { maxLength },
    )
    .map((parts) => parts.map(([text, times]) => text.repeat(times)).join(""));
const header = fc.oneof(
  ...Object.entries(HEADERS).map(([name, pieces]) => textOf(pieces, 3).map((value) => `${name}: ${value}\n`)),
);
const mail = fc
  .tuple(
    fc.constantFrom(...SEPARATORS),
    fc.array(header, { maxLength: 6 }),
    fc.constantFrom(...TYPES),
    fc.subarray(PARAMETERS, { maxLength: 2 }),
    textOf(BODY, 8),
  )
  .map(
    ([separator, headers, type, parameters, body]) =>
      `${separator}\n${headers.join("")}To: l@b.example\nContent-Type: ${[type, ...parameters].join("; ")}\n\n${body}\n`,
  );
const mbox = fc
  .tuple(
    fc.array(mail, { minLength: 1, maxLength: 4 }),
    fc.constantFrom("\n", "\n", "\r\n"),
    fc.option(fc.nat(600), { freq: 2, nil: undefined }),
  )
  .map(([mails, end, length]) => Buffer.from(mails.join("\n").replaceAll("\n", end).slice(0, length), "latin1"));

/** Gives the messages, or the words of the refusal. */
async function read(bytes, chunkBytes) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  const messages = [];
  try {
    for await (const message of readMbox({ chunks: chunks(), file: { name: "list.mbox" } })) messages.push(message);
    return messages;
  } catch (error) {
    if (error instanceof Failure) return error.message;
    throw error;
  }
}

test("any mbox gives messages of bounded size or a refusal with its line, wherever its chunks end", async () => {
  await fc.assert(
    fc.asyncProperty(mbox, fc.integer({ min: 7, max: 500 }), async (bytes, chunkBytes) => {
      const messages = await read(bytes, 2 ** 16);
      assert.deepEqual(await read(bytes, chunkBytes), messages);
      if (typeof messages === "string") return assert.match(messages, /line \d+/);
      const words = messages.map(({ title, author, content }) => title + author + content).join("");
      assert.ok(words.length <= 200 + 20 * bytes.length, `${bytes.length} bytes gave ${words.length} characters`);
      for (const { timestamp = 0 } of messages) assert.ok(timestamp >= 0 && timestamp <= Date.now() / 1000);
    }),
    { seed: 27, numRuns: 50 * RUNS },
  );
});

test("importing any mbox leaves a sound forum, or is refused", async (t) => {
  const place = placeForum(t, { files: { "forum.json": { format: 1 } } });
  for (const bytes of fc.sample(mbox, { seed: 28, numRuns: 3 * RUNS })) {
    writeFiles(place.home, { "list.mbox": bytes });
    const { code, err } = await place.tryCli(["import", "list.mbox"]);
    if (code !== 0) assert.match(err, /^engawa: list.mbox (?:cannot be imported:|has nothing to import.) .*\n$/);
  }
  assert.ok(JSON.parse(await place.cli("check", "--json")).length === 0);
});

test("HTML that nests too deeply keeps its words and links, without its structure", async () => {
  const bodies = [
    "<ul><li>a".repeat(3000),
    "<span>".repeat(20_000),
    "<blockquote><table></blockquote></table>".repeat(300),
    `${"<ul><li>".repeat(90)}${"a<br>".repeat(300)}`,
  ];
  for (const body of bodies) {
    const html = `${body}<p>last <a href="https://a.example/">link</a></p><style>p {}</style>`;
    const [{ content }] = await read(Buffer.from(`${SEPARATORS[0]}\nContent-Type: text/html\n\n${html}`), 2 ** 16);
    assert.match(content, /^last \[link\]\(<https:\/\/a.example\/>\)$(?!\n)/m);
    assert.ok(content.length < html.length);
  }
});
