// npm run bench:spam FILE...: replays labelled comments, in their order, through a new forum with a moderator.
// With two files or more, it also tests the model alone on each file, trained on the others.
import assert from "node:assert/strict";
import fs from "node:fs";
import { readSubmission } from "../../src/actions/readers/read.js";
import { trainModel } from "../../src/guards/spam/model.js";
import { formatItem } from "../../src/model/ids.js";
import { revisionOf } from "../../src/model/submission.js";
import { atOnce } from "../../src/platform/slices.js";
import { topicFiles } from "../support/folders.js";
import { deskOf, startForum } from "../support/forum.js";

const COMMENTS = Number(process.env.BENCH_COMMENTS ?? 700);
const REPLAYS = {
  "Every spam marked": {},
  "No verdict on every fifth spam": { overlooksEvery: 5 },
  "No pause for training": { isRushed: true },
};

const readComments = (file) =>
  fs
    .readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

async function replay(t, comments, { overlooksEvery, isRushed }) {
  const site = await startForum(t, { files: topicFiles(1, "Comments"), settings: { moderation: "suspect" } });
  site.addModerator();
  const desk = deskOf(site);
  const calls = [];
  let spamSeen = 0;
  for (const { text, author = "", spam } of comments) {
    // A trial at the desk waits for training, as the minutes between real comments would.
    if (!isRushed) await desk.tryText("x");
    const answer = await site.submit("/00001", { content: text, author });
    // Such as one that is too long. It is counted as neither kind.
    if (answer.status === 422) continue;
    assert.equal(answer.status, 303);
    const item = { topic: 1, post: calls.length + 1 };
    const submission = readSubmission(site.forum, item);
    const held = submission.post.state === "held";
    calls.push({ spam, held });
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
  console.log(`| ${[name, ...held, share(calls, (call) => call.spam === call.held)].join(" | ")} |`);
}

const sets = process.argv.slice(2).map(readComments);
if (sets.length === 0) throw new Error('Name a file with lines like {"text": "...", "author": "...", "spam": true}.');

console.log("| Trial | Spam held | Honest held | Judged rightly |\n| --- | --- | --- | --- |");
for (const [name, moderator] of Object.entries(REPLAYS)) {
  const endings = [];
  try {
    printRow(
      name,
      await replay({ after: (ending) => endings.push(ending) }, sets.flat().slice(0, COMMENTS), moderator),
    );
  } finally {
    for (const ending of endings) await ending();
  }
}
if (sets.length > 1) {
  const calls = sets.flatMap((tested) => {
    const model = atOnce(trainModel(sets.filter((set) => set !== tested).flat()));
    return tested.map((comment) => ({ spam: comment.spam, held: model?.(comment).score > 0.5 }));
  });
  printRow("The model alone, on each file held out", calls);
}
