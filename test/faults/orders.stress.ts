// The concurrent half of the model test. ENGAWA_TEST_RUNS=100 is the long mode.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { hashOfKey } from "../../src/actions/authors/idempotency.js";
import { ban, unban } from "../../src/actions/moderators/bans.js";
import { editAsModerator } from "../../src/actions/moderators/edit.js";
import { purge } from "../../src/actions/moderators/erase.js";
import { itemsFrom, removeAll, setTrust } from "../../src/actions/moderators/posters.js";
import { dismiss } from "../../src/actions/moderators/reports.js";
import { readRules, saveRules } from "../../src/actions/moderators/rules.js";
import { lock, move, pin, retitle } from "../../src/actions/moderators/topic-settings.js";
import { approve, rejectOrRemove, undo } from "../../src/actions/moderators/verdicts.js";
import { solve, unsolve } from "../../src/actions/solutions.js";
import { Failure } from "../../src/platform/errors.js";
import { filesIn, pad, topicFiles, writeFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { seededRandom } from "../support/random.js";

const actor = { moderator: "model", reason: "" };
const settings = {
  enable_maptcha: false,
  moderation: "suspect",
  trusted_proxies: "127.0.0.1",
  max_queue: 100_000,
  boards: "A,B",
};
let visitors = 0;

/** Each action is a function of a topic's number and gives what its sender is told. */
function actionsOn(site) {
  const send = (link, fields) => async (id) => {
    visitors++;
    const from = { "x-forwarded-for": `10.0.${visitors >> 8}.${visitors & 255}` };
    const { status } = await site.send(link.replace("ID", pad(id)), fields, from);
    assert.ok(status < 500, site.logged.at(-1));
    // Between the two writes of a removal, a reply is refused for its parent, and not yet for its topic.
    return status === 422 && fields.response_to ? 404 : status;
  };
  const moderate =
    ([command, ...more], post, act) =>
    async (id, how) => {
      if (how === "command") {
        const { code, out } = await site.tryCli([command, post ? `${id}/${post}` : String(id), ...more]);
        return code === 0 ? !out.startsWith("Nothing") : "refused";
      }
      return act(site.forum, { topic: id, post }, actor).catch((error) =>
        error instanceof Failure ? "refused" : Promise.reject(error),
      );
    };
  const takingDown = (how, message) => (forum, item) =>
    rejectOrRemove(forum, item, { ...actor, message }, how, !message);
  const onPoster = (args, act) => moderate(args, 0, (forum, { topic }) => act(forum, String(topic)).then(() => true));
  return {
    posters: {
      "ban for good": onPoster(["ban"], (forum, name) => ban(forum, name, "", actor)),
      "ban for a day": onPoster(["ban", "--days", "1"], (forum, name) => ban(forum, name, "1", actor)),
      unban: onPoster(["unban"], (forum, name) => unban(forum, name, actor)),
      trust: onPoster(["trust"], (forum, name) => setTrust(forum, name, true, actor)),
      untrust: onPoster(["untrust"], (forum, name) => setTrust(forum, name, false, actor)),
      "remove from": onPoster(["remove-from", "--spam"], (forum, name) =>
        removeAll(forum, itemsFrom(forum, name, {}), actor, true),
      ),
    },
    marks: { solve: moderate(["solve"], 2, solve), unsolve: moderate(["unsolve"], 0, unsolve) },
    visitors: {
      reply: send("/ID", { content: "a reply" }),
      "held reply": send("/ID", { content: "a doubtful reply", response_to: "1" }),
      edit: send("/edit/ID?key=key", { title: "Title", content: "edited" }),
      "held edit": send("/edit/ID?key=key", { title: "Doubtful title", content: "edited again" }),
      delete: send("/delete/ID?key=key", {}),
      report: send("/report/ID/00001", { reason: "reported" }),
    },
    moderators: {
      lock: moderate(["lock"], 0, lock),
      retitle: moderate(["retitle", "Retitled"], 0, (forum, item) => retitle(forum, item, actor, "Retitled")),
      approve: moderate(["approve"], 0, approve),
      reject: moderate(["reject", "--spam"], 0, takingDown("reject")),
      remove: moderate(["remove", "--spam"], 0, takingDown("remove")),
      "remove opening": moderate(["remove", "--spam"], 1, takingDown("remove")),
      "reject and tell": moderate(["reject", "--tell", "No"], 0, takingDown("reject", "No")),
      "remove and tell": moderate(["remove", "--tell", "Gone"], 0, takingDown("remove", "Gone")),
      dismiss: moderate(["dismiss"], 1, dismiss),
      pin: moderate(["pin"], 0, pin),
      move: moderate(["move", "b"], 0, (forum, item) => move(forum, item, actor, "b")),
      "moderator's edit": moderate(["edit", "--title", "Mended", "--author", "Mended"], 0, (forum, item) =>
        editAsModerator(
          forum,
          item,
          { form: { title: "Mended", author: "Mended" }, descriptions: {}, removed: [] },
          actor,
        ),
      ),
      undo: moderate(["undo"], 0, undo),
      purge: moderate(["purge"], 0, purge),
    },
  };
}

const STARTS = {
  public: [{}, {}],
  held: [{ state: "held" }, { state: "held" }],
  approved: [{ undo_to: "held" }, { undo_to: "held" }],
  "with a held edit": [{}, { pending_edit: { timestamp: 1, content: "waiting" } }],
};

/** `remove-from` lists before it removes, and leaves what was edited in between. So it meets no edit or approval here. */
const POSTER_ROUNDS = [
  ["ban for a day", "ban for good", "unban"],
  ["trust", "untrust", "lock"],
  ["remove from", "lock", "report"],
];

const SOLVED = [{ solution: "00003" }, {}, "an answer", "the marked answer"];
const SOLVED_ROUNDS = { 30: ["solve", "unsolve", "retitle"], 31: ["solve", "purge", "pin"] };

async function newTopic(site, id, [topic, opening, ...replies]) {
  const own = {
    title: "Title",
    timestamp: Date.now() / 1000,
    key_hash: hashOfKey("key"),
    signature: "abcdefghij",
    ...topic,
  };
  await site.forum.store.addresses.record({ topic: id, post: 0 }, own.timestamp, `2001:db8:${id}::1`);
  writeFiles(site.folder, topicFiles(id, own, [{ content: "opening", ...opening }, ...replies]));
  site.forum.indexer.syncTopic(id, "files");
  return id;
}

/** The topic's files, and the examples, reports, bans, trust and logged values about it, without times and keys. They are then deleted. */
function takeOutcome(site, id, answers) {
  const folder = `${site.folder}/topics/${pad(id)}`;
  const withoutTimes = (key, value) =>
    /^(timestamp|edited|moderator_edited|approved_at|retitled_at|key_hash)$/.test(key) ? Boolean(value) : value;
  const files = Object.values(filesIn(folder)).map((text) => JSON.parse(text, withoutTimes));
  fs.rmSync(folder, { recursive: true });
  const { spam, reports, log, bans, trusted } = site.forum.store.ledgers;
  const entries = [...spam.read(), ...reports.read()].filter(({ item }) => item.startsWith(pad(id)));
  const poster = [bans.read().map(({ expires }) => expires === null), trusted.read()];
  // An example that stayed would hold the next topic's edit as a copy of spam.
  for (const { name } of [spam, bans, trusted]) fs.rmSync(`${site.folder}/${name}`, { force: true });
  const logged = log.read().flatMap(({ target, from, to }) => (target === pad(id) && to ? [[from, to]] : []));
  return {
    answers,
    files,
    logged,
    poster,
    entries: entries.map(({ item, timestamp: _, ...rest }) => [item.slice(5), rest]),
  };
}

const ordersOf = (values) =>
  values.length < 2
    ? [values]
    : values.flatMap((first, at) => ordersOf(values.toSpliced(at, 1)).map((rest) => [first, ...rest]));

for (let seed = 1; seed <= Number(process.env.ENGAWA_TEST_RUNS ?? 1); seed++) {
  test(`actions at once, from the server and from commands, equal some order of them (seed ${seed})`, async (t) => {
    const random = seededRandom(seed);
    const pick = (values) => values[Math.floor(random() * values.length)];
    const site = await startForum(t, {
      settings,
      files: { "moderation/rules.txt": "hold word doubtful\nhold repeats 99999" },
    });
    const { visitors, moderators, posters, marks } = actionsOn(site);
    const actions = { ...visitors, ...moderators };
    const all = { ...actions, ...posters, ...marks };
    let topics = 0;

    for (let round = 0; round < 32; round++) {
      const start = SOLVED_ROUNDS[round] ? "solved" : pick(Object.keys(STARTS));
      const files = STARTS[start] ?? SOLVED;
      const names = POSTER_ROUNDS[round] ??
        SOLVED_ROUNDS[round] ?? [...new Set([visitors, actions, moderators].map((group) => pick(Object.keys(group))))];
      const how = pick(["server", "server", "command"]);
      const id = await newTopic(site, ++topics, files);
      // A command takes a moment to open the forum.
      const delays = names.map((name) => random() * (how === "command" && name in visitors ? 25 : 4));
      const answers = await Promise.all(names.map((name, at) => setTimeout(delays[at]).then(() => all[name](id, how))));
      const outcome = takeOutcome(site, id, answers);

      const possible = [];
      for (const order of ordersOf([...names.keys()].sort((a, b) => delays[a] - delays[b]))) {
        const twin = await newTopic(site, ++topics, files);
        const inTurn = [];
        for (const at of order) inTurn[at] = await all[names[at]](twin, "server");
        possible.push(takeOutcome(site, twin, inTurn));
        if (isDeepStrictEqual(possible.at(-1), outcome)) break;
      }
      assert.deepEqual(
        outcome,
        possible.at(-1),
        `${names} on a topic that is ${start}: ${JSON.stringify({ outcome, possible })}`,
      );
    }
  });
}

test("saves of the rules or the questions at once, from the desk and a command, equal some order of them", async (t) => {
  const site = await startForum(t);
  for (const file of ["rules", "questions"]) {
    const textOf = (word) => (file === "rules" ? `hold word ${word}\n` : `Which? | ${word}\n`);
    const { revision } = readRules(site.forum, file);
    const answers = await Promise.all([
      site.tryCli([file, "set"], { input: textOf("command") }).then(({ code }) => code),
      ...["one", "two"].map((word) => saveRules(site.forum, textOf(word), revision, actor, file)),
    ]);
    const logged = site.forum.store.ledgers.log.read().filter(({ action }) => action === `edit ${file}`);
    // The command replaces whatever it finds, and the desk only what it has seen: so the command's text stays.
    assert.equal(readRules(site.forum, file).text, textOf("command"));
    assert.match(`${answers} ${logged.length}`, /^0,(changed,changed 1|saved,changed 2|changed,saved 2)$/);
  }
});
