// The spam filter: near copies of known spam, and the model's score.
import { setTimeout } from "node:timers/promises";
import { spamHoldReasons } from "../../model/hold-reasons.js";
import type { Markup } from "../../model/records.js";
import { attempt } from "../../platform/errors.js";
import { inSlices } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { type SpamStatus, statusSteps } from "./status.js";
import { createTraining } from "./training.js";
import { reloadingKnownSpam } from "./training-set.js";

/** How often a server polls for verdicts given on the command line. */
const POLL_MS = 100;
const START_TIMEOUT_MS = 500;

export interface SpamText {
  title: string;
  author: string;
  content: string;
  markup: Markup;
}

export interface SpamAssessment {
  /** Whether the filter would hold it, for its score or as a near copy. */
  spam: boolean;
  /** From 0 to 1; above 0.5 is spam. It is 1 for a near copy, and otherwise 0.5 until there is a trained model. */
  score: number;
  awake: boolean;
  /** The text's words that counted most towards spam, strongest first. They are a visitor's text. */
  words: string[];
  /** Whether it is a near copy of known spam. */
  copy: boolean;
  /** The same as entries for `held_for`, each with a `held.KIND` string; none unless `spam`. */
  reasons: string[];
}

export interface SpamFilter {
  /** Entries for `held_for`; none if the text may be published. */
  holdReasons(text: SpamText): Promise<string[]>;
  /** For moderators. It waits until training has caught up, and works with moderation off too. */
  tryText(text: SpamText): Promise<SpamAssessment>;
  status(): Promise<SpamStatus>;
  /** Starts training if moderation is on, and waits briefly so that a small forum's model is ready for the first post. */
  start(): Promise<void>;
  stop(): Promise<void>;
}

export function createSpamFilter(forum: Forum): SpamFilter {
  const known = reloadingKnownSpam(forum);
  const training = createTraining(forum, known);
  let timer: NodeJS.Timeout | undefined;

  function assess({ title, author, content }: SpamText, explainAlways: boolean): SpamAssessment {
    const text = [title, content].filter(Boolean).join("\n");
    const copy = known.isCopy({ author, text }, title && content);
    const scored = training.model()?.({ author, text });
    const score = scored?.score ?? 0.5;
    const spam = copy || score > 0.5;
    const words = scored && (spam || explainAlways) ? scored.words() : [];
    const reasons = spam ? spamHoldReasons({ score: score > 0.5 ? score : undefined, words, copy }) : [];
    return { spam, score: copy ? 1 : score, awake: scored !== undefined, words, copy, reasons };
  }

  return {
    async holdReasons(text): Promise<string[]> {
      training.poll();
      return assess(text, false).reasons;
    },
    async tryText(text): Promise<SpamAssessment> {
      await training.catchUp();
      return assess(text, true);
    },
    status: () => inSlices(statusSteps(forum, known)),
    async start(): Promise<void> {
      if (timer || forum.config.moderation === "off") return;
      // An unreadable examples file is logged when a post is checked, not here.
      timer = setInterval(() => attempt(training.poll), POLL_MS).unref();
      const learnt = training.catchUp().catch(() => {});
      await Promise.race([learnt, setTimeout(START_TIMEOUT_MS, undefined, { ref: false })]);
    },
    stop(): Promise<void> {
      clearInterval(timer);
      return training.stop();
    },
  };
}
