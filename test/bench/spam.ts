// npm run bench:spam FILE FILE...: tests the spam model on each file of labelled JSON Lines, trained on the others.
import fs from "node:fs";
import { trainModel } from "../../src/guards/spam-model.js";
import { inSlices } from "../../src/platform/slices.js";

const sets = process.argv.slice(2).map((file) =>
  fs
    .readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line)),
);
if (sets.length < 2) throw new Error("Name at least two files.");

const results = [];
let scoring = 0;
for (const tested of sets) {
  const model = await inSlices(trainModel(sets.filter((set) => set !== tested).flat()));
  const start = performance.now();
  results.push(...tested.map(({ text, spam }) => ({ spam, held: model(text).spam })));
  scoring += performance.now() - start;
}

const share = (among, counts) => `${((100 * among.filter(counts).length) / among.length).toFixed(1)}%`;
const ofKind = (kind) => results.filter(({ spam }) => spam === kind);
console.log(`${results.length} texts, ${share(results, ({ spam, held }) => spam === held)} judged rightly`);
console.log(
  `held: ${share(ofKind(true), ({ held }) => held)} of spam, ${share(ofKind(false), ({ held }) => held)} of honest texts`,
);
console.log(`${(scoring / results.length).toFixed(2)} ms a score`);
