import { test } from "node:test";
import { assertWhole, statesOfMoves, tornArchive } from "../support/moves.js";
import { seededRandom } from "../support/random.js";

// test/system/moves.system.ts tries every step.
test("an archive made during splits, merges and an undo has each post once", async (t) => {
  const [states, random] = [await statesOfMoves(t), seededRandom(1)];
  for (let start = 0; start < states.length; start += 5)
    await assertWhole(t, tornArchive(states, start, random), `from step ${start}`);
});
