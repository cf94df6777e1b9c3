// The spam model: a linear support vector machine, trained anew from its examples whenever they change.
// Training is deterministic, so taking an example away unlearns it exactly.
import type { Steps } from "../platform/slices.js";
import type { Example } from "../store/ledgers.js";
import { BUCKETS, featuresOf, LINK, weightOf } from "./spam-features.js";

export const FEWEST_EXAMPLES = 10;
const MOST_EXAMPLES = 1500;
const ROUNDS = 10;
/** A little doubt goes to the author: holding an honest post costs more than missing a spam. */
const THRESHOLD = 0.05;
const LINK_VALUE = 0.3;
const SOFTNESS = 0.5;

export interface SpamVerdict {
  spam: boolean;
  /** From 0 to 1; above 0.5 is spam. Exactly 0.5 while the model has too few examples. */
  score: number;
}

export type SpamModel = (text: string) => SpamVerdict;

/** The newest examples of each kind, up to the bound, in their order. */
export function boundedExamples(examples: Example[]): Example[] {
  const kept = new Set(
    [true, false].flatMap((kind) => examples.filter(({ spam }) => spam === kind).slice(-MOST_EXAMPLES)),
  );
  return examples.filter((example) => kept.has(example));
}

export function hasEnough(examples: Example[]): boolean {
  const spam = examples.filter((example) => example.spam).length;
  return Math.min(spam, examples.length - spam) >= FEWEST_EXAMPLES;
}

export function* trainModel(all: Example[]): Steps<SpamModel> {
  const examples = boundedExamples(all);
  if (!hasEnough(examples)) return () => ({ spam: false, score: 0.5 });

  const samples: { features: Uint32Array; sign: number; alpha: number }[] = [];
  // Above 0 where a feature is commoner in spam than in honest posts.
  const leaning = new Float32Array(BUCKETS + 1);
  const spamCount = examples.filter(({ spam }) => spam).length;
  for (const { text, spam } of examples) {
    const features = featuresOf(text);
    samples.push({ features, sign: spam ? 1 : -1, alpha: 0 });
    const share = spam ? 1 / spamCount : -1 / (examples.length - spamCount);
    for (const bucket of features) leaning[bucket] = (leaning[bucket] ?? 0) + share;
    yield;
  }

  // Spam sounds alike everywhere, while honest talk changes with its subject, so its signs count for half.
  const worth = (bucket: number): number => weightOf(bucket) * ((leaning[bucket] ?? 0) > 0 ? 1 : 0.5);
  function valuesOf(features: Uint32Array): Float32Array {
    const values = new Float32Array(features.length);
    let squares = 1;
    for (const bucket of features) squares += worth(bucket) ** 2;
    // Length is evened out only in part: a long text may hold more evidence than a short one.
    const scale = 0.4 / squares ** 0.3;
    for (let at = 0; at < features.length; at++)
      values[at] = features[at] === LINK ? LINK_VALUE : worth(features[at] ?? 0) * scale;
    return values;
  }

  const weights = new Float32Array(BUCKETS + 1);
  let bias = 0;
  function marginOf(features: Uint32Array, values: Float32Array): number {
    let margin = bias;
    for (let at = 0; at < features.length; at++) margin += (weights[features[at] ?? 0] ?? 0) * (values[at] ?? 0);
    return margin;
  }

  // Dual coordinate descent on the squared hinge loss (Hsieh and others, 2008).
  for (let round = 0; round < ROUNDS; round++) {
    for (const sample of shuffled(samples, round)) {
      const { features, sign, alpha } = sample;
      const values = valuesOf(features);
      const curvature = values.reduce((sum, value) => sum + value * value, 1 + SOFTNESS);
      sample.alpha = Math.max(0, alpha - (sign * marginOf(features, values) - 1 + SOFTNESS * alpha) / curvature);
      const step = (sample.alpha - alpha) * sign;
      bias += step;
      for (let at = 0; step !== 0 && at < features.length; at++) {
        const bucket = features[at] ?? 0;
        weights[bucket] = (weights[bucket] ?? 0) + step * (values[at] ?? 0);
      }
      yield;
    }
  }
  samples.length = 0;

  return (text) => {
    const features = featuresOf(text);
    const margin = marginOf(features, valuesOf(features)) - THRESHOLD;
    return { spam: margin > 0, score: 1 / (1 + Math.exp(-3 * margin)) };
  };
}

function shuffled<Value>(values: Value[], seed: number): Value[] {
  let state = seed + 1;
  const keyed = values.map((value) => {
    state = (state * 48_271) % 2_147_483_647;
    return { value, key: state };
  });
  return keyed.sort((a, b) => a.key - b.key).map(({ value }) => value);
}
