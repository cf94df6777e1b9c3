// A linear support vector machine over hashed features.
import type { Steps } from "../../platform/slices.js";
import { BUCKETS } from "./features.js";
import type { Sample, Weights } from "./weights.js";

const EPOCHS = 10;
const REGULARIZATION = 0.5;

export interface Classifier {
  /** How much each feature counts towards spam, or against it if below 0. */
  evidence: Float32Array;
  bias: number;
  weights: Weights;
}

function sumOf(features: Uint32Array, evidence: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < features.length; at++) sum += evidence[features[at] ?? 0] ?? 0;
  return sum;
}

function squaredLengthOf(features: Uint32Array, weights: Weights): number {
  let squares = 0;
  for (let at = 0; at < features.length; at++) squares += weights(features[at] ?? 0) ** 2;
  return squares;
}

/** Length is normalized only in part: a long text may hold more evidence than a short one. */
const scaleFor = (squaredLength: number): number => 0.4 / (1 + squaredLength) ** 0.2;

/** Above 0 is spam; a typical example is at 1 or -1. */
export function marginOf({ evidence, bias, weights }: Classifier, features: Uint32Array): number {
  return bias + scaleFor(squaredLengthOf(features, weights)) * sumOf(features, evidence);
}

/** Dual coordinate descent on the squared hinge loss (Hsieh and others, 2008). It is deterministic. */
export function* fit(samples: Sample[], weights: Weights): Steps<Classifier> {
  const evidence = new Float32Array(BUCKETS + 1);
  let bias = 0;
  const rows: { features: Uint32Array; sign: number; scale: number; curvature: number; alpha: number }[] = [];
  for (const { features, spam } of samples) {
    const squares = squaredLengthOf(features, weights);
    const scale = scaleFor(squares);
    yield rows.push({
      features,
      sign: spam ? 1 : -1,
      scale,
      curvature: 1 + REGULARIZATION + scale ** 2 * squares,
      alpha: 0,
    });
  }
  for (let round = 0; round < EPOCHS; round++) {
    for (const row of shuffled(rows, round)) {
      const { features, sign, scale, curvature, alpha } = row;
      const slope = sign * (bias + scale * sumOf(features, evidence)) - 1 + REGULARIZATION * alpha;
      row.alpha = Math.max(0, alpha - slope / curvature);
      const step = (row.alpha - alpha) * sign;
      bias += step;
      if (step !== 0) addTo(evidence, features, weights, step * scale);
      yield;
    }
  }
  return { evidence, bias, weights };
}

function addTo(evidence: Float32Array, features: Uint32Array, weights: Weights, step: number): void {
  for (let at = 0; at < features.length; at++) {
    const bucket = features[at] ?? 0;
    evidence[bucket] = (evidence[bucket] ?? 0) + step * weights(bucket) ** 2;
  }
}

function shuffled<Value>(values: Value[], seed: number): Value[] {
  let state = seed + 1;
  const keyed = values.map((value) => {
    state = (state * 48_271) % 2_147_483_647;
    return { value, key: state };
  });
  return keyed.sort((a, b) => a.key - b.key).map(({ value }) => value);
}
