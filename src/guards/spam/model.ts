// The spam model, trained anew from its examples whenever they change. So taking an example away unlearns it exactly.
import type { Steps } from "../../platform/slices.js";
import { strongestWords, worstPassage } from "./evidence.js";
import { featuresOf, simplified } from "./features.js";
import { type Classifier, fit, marginOf } from "./svm.js";
import { type Sample, weighFeatures } from "./weights.js";

export const MIN_EXAMPLES = 10;
const MAX_SPAM_PER_HONEST = 2;
/** Above this length a text is also scored by its worst passage, so that honest padding cannot hide spam. */
const LONG_TEXT = 200;

// Holding an honest post costs more than missing a spam, so these allowances are subtracted from the SVM's margin.
const BASE_ALLOWANCE = 0.02;
/**
 * Applies where spam outnumbers honest examples, and is divided by their number: a few show little of honest writing.
 */
const FEW_HONEST_ALLOWANCE = 3;
const NAME_ALLOWANCE = 0.15;
const PASSAGE_ALLOWANCE = 0.1;
/** Added for passages while there are no long honest examples, and halved by five of them. */
const UNTRAINED_PASSAGE_ALLOWANCE = 0.5;

export interface AuthoredText {
  author?: string | undefined;
  text: string;
}

export interface TrainingExample extends AuthoredText {
  spam: boolean;
  /** Presumed honest because nobody removed it. */
  presumed?: boolean;
}

export interface Score {
  /** From 0 to 1; above 0.5 is spam. */
  score: number;
  /** The words that counted most towards spam, strongest first. */
  words(): string[];
}

export type SpamModel = (writing: AuthoredText) => Score;

const fullTextOf = ({ author = "", text }: AuthoredText): string => simplified(`${author}\n${text}`);

/** Returns undefined while there are too few examples of either kind. If there is too much spam, the last is used. */
export function* trainModel(examples: TrainingExample[]): Steps<SpamModel | undefined> {
  const honest = examples.filter(({ spam }) => !spam);
  const spam = examples.filter((example) => example.spam).slice(-MAX_SPAM_PER_HONEST * honest.length);
  if (Math.min(spam.length, honest.length) < MIN_EXAMPLES) return undefined;

  const all: (Sample & { text: string })[] = [];
  for (const example of [...spam, ...honest]) {
    const text = fullTextOf(example);
    yield all.push({ text, features: featuresOf(text), spam: example.spam, presumed: example.presumed });
  }
  const { samples, weights } = yield* weighFeatures(all);
  const ofTexts = yield* fit(samples, weights);

  // Any long text has a passage that looks bad. A second classifier learns those of honest texts (hard negatives).
  const passages: Sample[] = [];
  for (const { text } of samples.filter((sample) => !sample.spam && sample.text.length > LONG_TEXT))
    yield passages.push({ features: featuresOf(worstPassage(ofTexts, text)), spam: false });
  const ofPassages = passages.length > 0 ? yield* fit([...samples, ...passages], weights) : ofTexts;

  const excessOfSpam = Math.max(0, spam.length / honest.length - 1);
  // Where honest examples outnumber spam, the bias is mostly their majority, and would outweigh good evidence of spam.
  // Up to half of it is taken back, so a text of which nothing is known stays on the honest side.
  const keptShare = Math.min(1, (1 + spam.length / honest.length) / 2);
  const rebalanced = (classifier: Classifier): Classifier => ({
    ...classifier,
    bias: Math.max(classifier.bias, classifier.bias * keptShare),
  });
  return modelOf(rebalanced(ofTexts), rebalanced(ofPassages), {
    allowance: BASE_ALLOWANCE + (FEW_HONEST_ALLOWANCE * excessOfSpam) / honest.length,
    passageAllowance: PASSAGE_ALLOWANCE + UNTRAINED_PASSAGE_ALLOWANCE / (1 + passages.length / 5),
  });
}

function modelOf(
  ofTexts: Classifier,
  ofPassages: Classifier,
  { allowance, passageAllowance }: { allowance: number; passageAllowance: number },
): SpamModel {
  // Where spam is shorter than honest posts, the bias alone would mark an unknown name as spam.
  const ofNames = { ...ofTexts, bias: Math.min(0, ofTexts.bias) };
  const scorePart = (
    classifier: Classifier,
    text: string,
    extraAllowance: number,
  ): { margin: number; text: string } => ({
    margin: marginOf(classifier, featuresOf(text)) - allowance - extraAllowance,
    text,
  });
  return (writing) => {
    const whole = fullTextOf(writing);
    const parts = [scorePart(ofTexts, whole, 0)];
    if (writing.author) parts.push(scorePart(ofNames, simplified(writing.author), NAME_ALLOWANCE));
    if (whole.length > LONG_TEXT) parts.push(scorePart(ofPassages, worstPassage(ofPassages, whole), passageAllowance));
    const margin = Math.max(...parts.map((part) => part.margin));
    const spamPart = parts.find((part) => part.margin > 0)?.text ?? whole;
    return { score: 1 / (1 + Math.exp(-3 * margin)), words: () => strongestWords(ofTexts, spamPart) };
  };
}
