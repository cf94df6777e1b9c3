import assert from "node:assert/strict";
import { test } from "node:test";
import { texts } from "../../support/client.js";
import { press, startDesk } from "../../support/desk.js";
import { filesHolding, topicFiles } from "../../support/folders.js";
import { assertFinds } from "../../support/search.js";

const namesOn = (page) => texts(page, ".choose").map((name) => name.replace(/\b0+/g, ""));
const find = async (desk, query) => namesOn(await desk.get(`/mod/search?${new URLSearchParams(query)}`));

test("words are found in every state, and hidden ones are neither public nor in the catalog", async (t) => {
  const edit = (content, rejected) => ({
    content: "plain",
    pending_edit: { timestamp: 1_700_009_000, content, rejected },
  });
  const files = {
    ...topicFiles(1, "Open", [
      "tea",
      { content: "tea wombat", state: "held" },
      { content: "teas wombat", state: "removed" },
      edit("tea wombat"),
      edit("tea wombat", true),
      { content: "", state: "removed", erased: true },
    ]),
    ...topicFiles(2, { title: "Wombat", state: "removed" }, [{ content: "tea", state: "removed" }, "more tea"]),
    ...topicFiles(3, { title: "Bare", opening: false, pending_edit: { timestamp: 1_700_009_000, title: "Tea" } }),
  };
  const { site, desk } = await startDesk(t, { files });
  const expected = {
    "": ["3", "2/2", "2", "1/5", "1/4", "1/3", "1/2", "1"],
    public: ["1"],
    held: ["1/2"],
    edit: ["3", "1/5", "1/4"],
    removed: ["2", "1/3"],
    unlisted: ["2/2"],
  };
  for (const [state, names] of Object.entries(expected))
    assert.deepEqual(await find(desk, { q: "tea", state }), names, state);
  assert.deepEqual(await find(desk, { q: "tea wombat", topic: "2" }), ["2/2", "2"]);
  assert.deepEqual(await find(desk, { state: "removed" }), ["2", "1/3"]);
  assert.deepEqual([await find(desk, { q: "plain" }), await find(desk, { q: "" })], [["1/5", "1/4"], []]);
  await assertFinds(site, { wombat: [], "womb*": [], tea: ["1/1"] });
  site.forum.catalog.commit();
  assert.deepEqual(filesHolding(site.cache, "ombat"), []);

  const after = await press(desk, await desk.get("/mod/search?q=tea+%E8%8C%B6+OR+tea"), "#i00001 [value^='remove ']");
  assert.match(after.from, /^\/mod\/search\?q=tea%20%E8%8C%B6%20OR%20tea&done=1.*#i00001$/);
  assert.deepEqual([namesOn(after), texts(after, "#i00001 .done button")], [expected[""], ["Undo"]]);
  await desk.act({ act: "purge 1/2" });
  assert.deepEqual(await find(desk, { q: "tea", state: "held" }), []);
  for (const query of ["state=x", "topic=x", "until=x", "before=x"])
    assert.equal((await desk.get(`/mod/search?q=tea&${query}`)).status, 400, query);
});

test("a query means the same among hidden posts as among public ones", async (t) => {
  const posts = [
    { content: "Green teas, happily bargained", author: "Plot 9" },
    { content: "tea green c++ --verbose" },
    { content: "緑茶を飲む Café STRASSE" },
    { content: `coffee ${"filler ".repeat(90)} bargain plot` },
  ];
  const files = {
    ...topicFiles(1, "Drinks", posts),
    ...topicFiles(
      2,
      { title: "Drinks", state: "held" },
      posts.map((post) => ({ ...post, state: "held" })),
    ),
  };
  const { desk } = await startDesk(t, { files });
  const queries =
    'tea|"teas"|"tea green"|"green t"*|barg*|bargaining|tea OR coffee|tea -bargains|title:drink|author:"plot 9"|author:plot|drinks happily|drinks coffee|title:drinks coffee|drinks|author:drinks OR coffee plot|drinks coffee -title:green|c++|--verbose|茶を|cafe straße';
  for (const q of queries.split("|")) {
    const shown = await find(desk, { q, state: "public" });
    assert.ok(shown.length > 0, q);
    assert.deepEqual(
      await find(desk, { q, state: "held" }),
      shown.map((name) => name.replace("1", "2")),
      q,
    );
  }
  for (const q of ["title:tea", "gree", '"drinks green"', "author:drinks coffee", "drinks coffee -title:drinks"])
    assert.deepEqual(await find(desk, { q }), [], q);
  const scattered = await desk.get("/mod/search?q=verbose+coffee");
  assert.deepEqual([namesOn(scattered), /No single post/.test(scattered.text)], [["1/4", "1/2"], true]);
  assert.deepEqual(texts(await desk.get("/mod/search?q=bargains"), ".snippet mark"), ["bargain", "bargain"]);
});

test("a search stops at its budget, and goes on from there", async (t) => {
  const long = {
    content: `needle${" ".repeat(3_000_000)}`,
    markup: "plain",
    state: "removed",
    timestamp: 1_700_002_000.1234567,
  };
  const files = topicFiles(1, "T", ["a", { content: "pin", state: "removed" }, long, long, long]);
  const { desk } = await startDesk(t, { files });
  const first = await desk.get("/mod/search?q=pin");
  assert.match(first.$(".found").text(), /Nothing.*may be more/);
  const second = await desk.get(first.$("[rel=next]").attr("href"));
  assert.deepEqual([namesOn(second), second.$("[rel=next]").length], [["1/2"], 0]);
});
