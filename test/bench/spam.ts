// npm run bench:spam FILE...: replays labelled comments, in their order, through a new forum with a moderator.
// With two files or more, it also tests the model alone on each file, trained on the others.
// npm run bench:spam -- --mix FORUM BLOG: replays the honest posts of one file, mixed with the spam of another.
import assert from "node:assert/strict";
import fs from "node:fs";
import { parseArgs } from "node:util";
import { readSubmission } from "../../src/actions/readers/read.js";
import { trainModel } from "../../src/guards/spam/model.js";
import { isHeldAsSpam } from "../../src/model/hold-reasons.js";
import { formatItem } from "../../src/model/ids.js";
import { revisionOf } from "../../src/model/submission.js";
import { atOnce } from "../../src/platform/slices.js";
import { topicFiles } from "../support/folders.js";
import { deskOf, startForum } from "../support/forum.js";
import { seededRandom } from "../support/random.js";

const COMMENTS = Number(process.env.BENCH_COMMENTS ?? 700);
const REPLAYS = {
  "Every spam marked": {},
  "No verdict on every fifth spam": { overlooksEvery: 5 },
  "No pause for training": { isRushed: true },
};
const SPAM_SHARES = [0.2, 0.5];
/** Once there are many examples, one more changes little, and a training for each would take most of the time. */
const pausesAt = (count) => count < 100 || count % 20 === 0;

const readComments = (file) =>
  fs
    .readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

/** Each kind keeps its order, and the seed decides whose turn it is. */
function mixed(forum, blog, spamShare) {
  const [honest, spam] = [forum.filter((post) => !post.spam), blog.filter((post) => post.spam)];
  const random = seededRandom(1);
  const stream = Array.from({ length: COMMENTS }, () => (random() < spamShare ? spam : honest).shift());
  assert.ok(stream.every(Boolean), "The files are too short for this mix. Set BENCH_COMMENTS lower.");
  return stream;
}

async function replay(t, comments, { overlooksEvery, isRushed }) {
  const site = await startForum(t, { files: topicFiles(1, "Comments"), settings: { moderation: "suspect" } });
  site.addModerator();
  const desk = deskOf(site);
  const calls = [];
  let spamSeen = 0;
  for (const { text, author = "", spam } of comments) {
    // A trial at the desk waits for training, as the minutes between real comments would.
    if (!isRushed && pausesAt(calls.length)) await desk.tryText("x");
    const answer = await site.submit("/00001", { content: text, author });
    // Such as one that is too long. It is counted as neither kind.
    if (answer.status === 422) continue;
    assert.equal(answer.status, 303);
    const item = { topic: 1, post: calls.length + 1 };
    const submission = readSubmission(site.forum, item);
    const held = submission.post.state === "held";
    calls.push({ spam, held, byRule: held && !isHeldAsSpam(submission.post.held_for) });
    if (spam ? ++spamSeen % overlooksEvery === 0 : !held) continue;
    const act = spam ? (held ? "reject_spam" : "remove_spam") : "approve";
    assert.equal((await desk.act({ act, target: `${formatItem(item)}@${revisionOf(submission)}` })).status, 303);
  }
  return calls;
}

function share(among, counts) {
  const count = among.filter(counts).length;
  return among.length === 0
    ? "none came"
    : `${((100 * count) / among.length).toFixed(1)}% (${count} of ${among.length})`;
}

function printRow(name, calls) {
  const ofKind = (kind) => calls.filter(({ spam }) => spam === kind);
  const held = [true, false].map((kind) => share(ofKind(kind), (call) => call.held));
  const byRule = ofKind(false).filter((call) => call.byRule).length;
  console.log(`| ${[name, ...held, byRule, share(calls, (call) => call.spam === call.held)].join(" | ")} |`);
}

const { values, positionals } = parseArgs({ options: { mix: { type: "boolean" } }, allowPositionals: true });
const sets = positionals.map(readComments);
if (sets.length === 0) throw new Error('Name a file with lines like {"text": "...", "author": "...", "spam": true}.');
if (values.mix && sets.length !== 2) throw new Error("--mix takes two files: one with honest posts, one with spam.");
const trials = values.mix
  ? SPAM_SHARES.map((part) => [`${100 * part}% spam`, mixed(...sets, part), {}])
  : Object.entries(REPLAYS).map(([name, moderator]) => [name, sets.flat().slice(0, COMMENTS), moderator]);

console.log("| Trial | Spam held | Honest held | Of those, by a rule alone | Judged rightly |");
console.log("| --- | --- | --- | --- | --- |");
for (const [name, comments, moderator] of trials) {
  const endings = [];
  try {
    printRow(name, await replay({ after: (ending) => endings.push(ending) }, comments, moderator));
  } finally {
    for (const ending of endings) await ending();
  }
}
if (sets.length > 1 && !values.mix) {
  const calls = sets.flatMap((tested) => {
    const model = atOnce(trainModel(sets.filter((set) => set !== tested).flat()));
    return tested.map((comment) => ({ spam: comment.spam, held: model?.(comment).score > 0.5 }));
  });
  printRow("The model alone, on each file held out", calls);
}
