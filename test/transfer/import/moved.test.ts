import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn } from "../../support/client.js";
import { writeFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { disqus, disqusPost, disqusThread, mail, replyTo } from "../../support/imports.js";

test("a second import leaves moved posts where they are, and puts new replies there", async (t) => {
  const site = await startForum(t);
  const mails = [mail("a", 1), mail("b", 2, replyTo("a"))];
  const comments = [disqusThread(1, "http://blog.example/a"), disqusPost(10, 1)];
  async function importAll(...flags) {
    writeFiles(site.home, { "list.mbox": mails.join(""), "disqus.xml": disqus(...comments) });
    for (const file of ["list.mbox", "disqus.xml"]) await site.cli("import", file, ...flags);
  }
  await importAll();
  await site.cli("split", "1/2", "--title", "Tangent");
  await site.cli("merge", "2", "3");
  mails.push(mail("c", 3, replyTo("b")));
  comments.push(disqusPost(11, 1));
  await importAll("--refresh");

  assert.deepEqual(postsOn(await site.get("/00001")), ["text of a"]);
  const page = await site.get("/00003");
  assert.equal(page.$("h1").text(), "Tangent");
  const posts = postsOn(page).filter((text) => /^(text|post) /.test(text));
  assert.deepEqual(posts, ["text of b", "text of c", "post 10", "post 11"]);
  assert.equal(JSON.parse((await site.get("/api/topics")).text).total, 2);
});
