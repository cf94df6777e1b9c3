// A small forum, a run of moves on it, and the archives that a backup could make of it meanwhile.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { editAsModerator } from "../../src/actions/moderators/edit.js";
import { movePosts } from "../../src/actions/moderators/move.js";
import { undoLastMove } from "../../src/actions/moderators/move-undo.js";
import { readList, readTopicPage } from "../../src/actions/readers/read.js";
import { openSession } from "../../src/cli/session.js";
import { layoutOf } from "../../src/store/layout.js";
import { filesIn, topicFiles } from "./folders.js";
import { placeForum } from "./forum.js";

const actor = { moderator: "test", reason: "" };

export const FILES = {
  ...topicFiles(1, "One", [
    "a",
    "b",
    { content: "c", response_to: 2 },
    { content: "held", response_to: 2, state: "held" },
  ]),
  ...topicFiles(2, "Two", ["d", "e"]),
  ...topicFiles(3, { title: "Three", opening: false }, ["f"]),
};

export const openFolder = (place) =>
  openSession({ layout: layoutOf(place.folder), environment: place.env, role: "command" });

/** Each public post of `FILES` can be reached from the list exactly once, and the held one cannot. */
export function assertEachShownOnce(forum, message) {
  const pages = readList(forum, { sort: "new", page: 1 }).topics.map(({ id }) =>
    readTopicPage(forum, id, { view: "thread", page: 1 }),
  );
  const shown = pages.flatMap((page) => page.posts.flatMap(({ record }) => record?.content[0] ?? []));
  // The title of topic 3 is a post once it is merged.
  const hasTitle = pages.some(({ topic }) => topic.id === 3 && !topic.record.vacated);
  assert.equal([...shown, hasTitle ? "T" : ""].sort().join(""), "Tabcdef", message);
}

export async function moveAround(forum) {
  const edit = { form: { content: "c, edited" }, descriptions: {}, removed: [] };
  await movePosts(forum, [{ topic: 1, post: 2 }], { title: "Four" }, actor);
  await editAsModerator(forum, { topic: 4, post: 2 }, edit, actor);
  await movePosts(forum, [{ topic: 4, post: 0 }], { into: 2 }, actor);
  await movePosts(forum, [{ topic: 3, post: 0 }], { into: 2 }, actor);
  await movePosts(forum, [{ topic: 2, post: 0 }], { into: 1 }, actor);
  assert.equal(await undoLastMove(forum, { topic: 2, post: 0 }, actor), "merge");
}

/** The topics' files after each step of `moveAround` that changes them. Each is what a kill there would leave. */
export async function statesOfMoves(t) {
  const place = placeForum(t, { files: FILES });
  const { forum, close } = await openFolder(place);
  const states = [filesIn(`${place.folder}/topics`)];
  const mocks = ["linkSync", "renameSync"].map((call) => {
    const real = fs[call];
    return t.mock.method(fs, call, (from, to) => {
      real(from, to);
      if (to.startsWith(`${place.folder}/topics/`)) states.push(filesIn(`${place.folder}/topics`));
    });
  });
  await moveAround(forum).finally(close);
  for (const { mock } of mocks) mock.restore();
  return states;
}

/** As `zip -r` works: from step `start` on, it lists the topics, later each folder, and later still reads each file. */
export function tornArchive(states, start, random) {
  const later = (step) => (random() < 0.4 ? step : step + Math.floor(random() * (states.length - step)));
  const folders = new Set(Object.keys(states[start]).map((name) => path.dirname(name)));
  const files = [...folders].flatMap((folder) => {
    const listed = later(start);
    const names = Object.keys(states[listed]).filter((name) => path.dirname(name) === folder);
    return names.map((name) => [name, states[later(listed)][name]]);
  });
  return Object.fromEntries(files);
}

/** Unpacks the files by hand, and opens them as they are. */
export async function assertWhole(t, topics, message) {
  const files = Object.fromEntries(Object.entries(topics).map(([name, text]) => [`topics/${name}`, text]));
  const { forum, close } = await openFolder(placeForum(t, { files }));
  try {
    assertEachShownOnce(forum, message);
  } finally {
    close();
  }
}
