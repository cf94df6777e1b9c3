import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { openDatabase } from "../../../src/platform/sqlite.js";
import { filesIn } from "../../support/folders.js";
import { placeForum } from "../../support/forum.js";
import { topicsIn } from "../../support/imports.js";

test("Isso's comments come along, also from the WAL, and its files stay as they are", async (t) => {
  const { home, folder, cli, tryCli } = placeForum(t);
  fs.mkdirSync(`${home}/isso`);
  const db = openDatabase(`${home}/isso/comments.db`);
  t.after(db.close);
  db.exec(`PRAGMA journal_mode = WAL;
    CREATE TABLE threads (id INTEGER PRIMARY KEY, uri, title);
    CREATE TABLE comments (tid, id INTEGER PRIMARY KEY, parent, created FLOAT, mode, text, author, email DEFAULT 'a@never.example');
    INSERT INTO threads VALUES (1, '/blog/beans/', 'Beans'), (2, '/pills', NULL);
    INSERT INTO comments (tid, parent, created, mode, text, author) VALUES
      (1, NULL, 1e9, 1, 'Close it with </p>, *then* sow', 'Ann &amp; Bob'),
      (1, NULL, 1e9 + 1, 4, '', NULL),
      (1, 2, 1e9 + 2, 1, '<p>See <a href="../peas/">peas</a></p>', 'cy@never.example'),
      (1, 1, 1e9 + 3, 2, CAST(x'636166e9' AS TEXT), NULL),
      (2, NULL, 1e9 + 4, 2, 'Buy', NULL)`);
  const stamps = () =>
    fs.readdirSync(`${home}/isso`).map((name) => [name, fs.statSync(`${home}/isso/${name}`).ctimeMs]);
  const before = stamps();

  assert.match((await tryCli(["import", "isso"])).err, /Name their site, as in --site/);
  assert.match(await cli("import", "isso/comments.db", "--site", "https://example.org/blog/"), /Skipped 1: deleted/);
  assert.match(await cli("import", "isso", "--site", "www.example.org/blog"), /0 topics and 0 posts/);
  assert.deepEqual(stamps(), before);
  const topics = topicsIn(folder);
  assert.deepEqual(
    topics.map(({ title, url, state }) => [title, url, state]),
    [
      ["Beans", "https://example.org/blog/beans/", undefined],
      ["https://example.org/blog/pills", "https://example.org/blog/pills", "held"],
    ],
  );
  assert.deepEqual(
    topics[0].posts.slice(1).map(({ author, content, parent, state }) => [author, content, parent, state]),
    [
      ["Ann & Bob", "Close it with </p>, *then* sow", 0, undefined],
      ["cy", "See [peas](<https://example.org/blog/peas/>)", 0, undefined],
      [null, "café", 2, "held"],
    ],
  );
  assert.doesNotMatch(JSON.stringify(filesIn(folder)), /never\.example/);

  // Isso has deleted the last comment, and given its number to a new one.
  db.exec("REPLACE INTO comments (tid, id, created, mode, text) VALUES (1, 5, 1e9 + 9, 1, 'New')");
  fs.symlinkSync("isso/comments.db", `${home}/link.db`);
  assert.match(await cli("import", "link.db", "--site", "example.org/blog"), /0 topics and 1 post;/);

  openDatabase(`${home}/other.db`).exec("CREATE TABLE comments (id)");
  assert.match(
    (await tryCli(["import", "other.db"])).err,
    /^[^.]*\.db [^.]*an SQLite database of another program, and that is not a supported format \(Engawa reads mbox, [^.]* and Isso\)\.\n$/,
  );
});
