// Weighs features by their naive Bayes ratio before the classifier sees them (Wang and Manning, 2012).
import type { Steps } from "../../platform/slices.js";
import { BUCKETS, weightOf } from "./features.js";

/** The share of a feature's weight that its ratio decides. More did worse on comments about a new subject. */
const RATIO_SHARE = 0.2;
/** Spam sounds alike everywhere, while honest posts vary with their subject, so their features count for half. */
const HONEST_SHARE = 0.5;
/** A presumed example whose features have a higher mean ratio is more likely spam that nobody removed. */
const MISLABELLED_RATIO = 0.15;

export interface Sample {
  features: Uint32Array;
  spam: boolean;
  presumed?: boolean;
}

export type Weights = (bucket: number) => number;

/** Leaves out the presumed samples that look like spam, and weighs the features of the rest. */
export function* weighFeatures<Given extends Sample>(all: Given[]): Steps<{ samples: Given[]; weights: Weights }> {
  const inSpam = new Uint16Array(BUCKETS + 1);
  const inHonest = new Uint16Array(BUCKETS + 1);
  const totals = { spam: 0, honest: 0 };

  function count({ features, spam }: Sample, change: number): void {
    const table = spam ? inSpam : inHonest;
    for (const bucket of features) table[bucket] = (table[bucket] ?? 0) + change;
    totals[spam ? "spam" : "honest"] += change;
  }
  function ratioOf(bucket: number, leftOut = 0): number {
    const prior = 2 / all.length;
    const ofHonest = ((inHonest[bucket] ?? 0) - leftOut) / totals.honest;
    return Math.log(((inSpam[bucket] ?? 0) / totals.spam + prior) / (ofHonest + prior));
  }

  for (const sample of all) yield count(sample, 1);
  const mislabelled = new Set<Sample>();
  for (const sample of all.filter(({ presumed }) => presumed)) {
    // Leave-one-out: its own counts would make it look honest.
    const sum = sample.features.reduce((total, bucket) => total + ratioOf(bucket, 1), 0);
    if (sum > MISLABELLED_RATIO * sample.features.length) mislabelled.add(sample);
    yield;
  }
  // Where most of the forum looks like spam, it is the spam examples that look like the forum.
  if (mislabelled.size > totals.honest / 2) mislabelled.clear();
  for (const sample of mislabelled) yield count(sample, -1);

  const samples = all.filter((sample) => !mislabelled.has(sample));
  const table = new Float32Array(BUCKETS + 1);
  for (const { features } of samples) {
    for (const bucket of features) table[bucket] ||= weightFor(bucket, ratioOf(bucket));
    yield;
  }
  return { samples, weights: weightsFrom(table) };
}

const weightFor = (bucket: number, ratio: number): number =>
  weightOf(bucket) * (1 - RATIO_SHARE + RATIO_SHARE * Math.abs(ratio)) * (ratio > 0 ? 1 : HONEST_SHARE);

// A function of its own, so that the closure does not keep the samples and the counts alive.
function weightsFrom(table: Float32Array): Weights {
  return (bucket) => table[bucket] || weightFor(bucket, 0);
}
