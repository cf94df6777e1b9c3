// Retrains the spam model in the background as the forum changes. The old model is used until the new one is ready.
import { setImmediate } from "node:timers/promises";
import { MIN_EXAMPLES, type SpamModel, trainModel } from "../../guards/spam/model.js";
import { errorMessage } from "../../platform/errors.js";
import { inSlices, runFor, type Steps } from "../../platform/slices.js";
import type { SpamExample } from "../../store/ledgers.js";
import type { Forum } from "../forum.js";
import { gatherExamples, type KnownSpam } from "./training-set.js";

/** A post takes a dozen event-loop iterations, and each may have to wait for one slice of training. */
const SLICE_MS = 1;
/** With few examples each verdict matters, and one longer slice is the whole training. */
const FEW_EXAMPLES = 50;
const FIRST_SLICE_MS = 20;
/** When only posts have changed, the next training waits this many times as long as the last one took. */
const COOLDOWN_FACTOR = 20;
const MAX_COOLDOWN_MS = 60_000;

export interface Training {
  /** The newest trained model; undefined while there are too few examples. */
  model(): SpamModel | undefined;
  /** Starts a training if one is due. Cheap enough to call for every post. */
  poll(): void;
  /** Resolves once the model has learnt everything that existed at the time of the call. */
  catchUp(): Promise<void>;
  stop(): Promise<void>;
}

interface Run {
  stopping: AbortController;
  done: Promise<void>;
  /** A run that aborted another is not aborted itself, or a steady flow of verdicts would keep any from finishing. */
  isReplacement: boolean;
}

export function createTraining(forum: Forum, known: KnownSpam): Training {
  let model: SpamModel | undefined;
  let run: Run | undefined;
  /** The inputs of the newest training. */
  let lastInputs: { examples: SpamExample[]; changes: number } | undefined;
  let cooldownUntil = 0;
  let isStopped = false;

  function* trainingSteps(examples: SpamExample[]): Steps {
    yield* known.catchUp();
    const hasEnoughSpam = examples.filter(({ spam }) => spam).length >= MIN_EXAMPLES;
    model = hasEnoughSpam ? yield* trainModel(yield* gatherExamples(forum, known)) : undefined;
  }

  async function train(examples: SpamExample[], signal: AbortSignal): Promise<void> {
    const began = performance.now();
    const steps = trainingSteps(examples);
    const isFirstWithThese = examples !== lastInputs?.examples;
    lastInputs = { examples, changes: forum.indexer.changeCount() };
    try {
      if (isFirstWithThese && examples.length <= FEW_EXAMPLES && runFor(steps, FIRST_SLICE_MS).done) return;
      const pause = (): Promise<void> => setImmediate().then(() => signal.throwIfAborted());
      await pause();
      await inSlices(steps, { sliceMs: SLICE_MS, pause });
    } catch (error) {
      if (!signal.aborted) forum.log.error("The spam filter could not learn", { cause: errorMessage(error) });
    } finally {
      const ended = performance.now();
      cooldownUntil = ended + Math.min(COOLDOWN_FACTOR * (ended - began), MAX_COOLDOWN_MS);
    }
  }

  function begin(examples: SpamExample[]): void {
    run?.stopping.abort();
    const stopping = new AbortController();
    const done = train(examples, stopping.signal).then(() => {
      if (run?.stopping === stopping) run = undefined;
    });
    run = { stopping, done, isReplacement: run !== undefined };
  }

  function poll(respectCooldown = true): void {
    if (isStopped || !forum.catalog.isComplete()) return;
    const examples = known.examples();
    if (examples !== lastInputs?.examples) {
      if (!run?.isReplacement) begin(examples);
      return;
    }
    if (run || forum.indexer.changeCount() === lastInputs.changes) return;
    const isCoolingDown = respectCooldown && performance.now() < cooldownUntil;
    if (!isCoolingDown) begin(examples);
  }

  async function idle(): Promise<void> {
    while (run) await run.done;
  }

  return {
    model: () => model,
    poll: () => poll(),
    async catchUp(): Promise<void> {
      poll();
      await idle();
      poll(false);
      await idle();
    },
    stop(): Promise<void> {
      isStopped = true;
      run?.stopping.abort();
      return idle();
    },
  };
}
