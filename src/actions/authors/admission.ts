// Puts a submission, new or edited, before all the guards.
import { countHeld, heldItems } from "../../catalog/queries.js";
import { spentTokens } from "../../catalog/spent-tokens.js";
import { banOn } from "../../guards/bans.js";
import { createCaptcha, MOST_SECONDS } from "../../guards/captcha.js";
import { createRateLimit } from "../../guards/rate-limit.js";
import { createRepeats } from "../../guards/repeats.js";
import { brokenRules, type Rule, reasonOf } from "../../guards/rules.js";
import type { ShareOut } from "../../guards/shares.js";
import { type Address, networkOf } from "../../model/addresses.js";
import { type Form, type Problem, problemWith, type Question } from "../../model/forms.js";
import { HELD_FOR_PICTURE, HELD_FOR_SPAM_PICTURE } from "../../model/hold-reasons.js";
import { formatItem, type Item } from "../../model/ids.js";
import { type NewPictures, picturesOf } from "../../model/pictures.js";
import { oncePerTurn } from "../../platform/turns.js";
import { shownBy, type Writing } from "../../render/evidence.js";
import type { Forum } from "../forum.js";
import type { Prepared } from "../pictures/intake.js";
import { isSpamPicture } from "../pictures/spam.js";
import type { SpamFilter } from "../spam/filter.js";
import { problemsOfError } from "./drafts.js";
import { followRules } from "./follow-rules.js";
import { followQuestions } from "./questions.js";

export interface Visitor {
  address: Address;
  /**
   * The User-Agent header. It is never stored; it only tells apart two people behind one address. Random where the
   * forum uses no addresses.
   */
  browser: string;
  fromElsewhere: boolean;
}

export interface Candidate extends Writing {
  /** 0 for a new topic. */
  topic: number;
  signature: string | null | undefined;
  /** The item, if this is an edit of one. */
  edits?: Item;
  /** An edit of something that waits already, and so needs no new place in the queue. */
  isQueued?: boolean;
  /** Decodes its pictures. That is costly, so it comes after the bans, the limits, the captcha and the rules. */
  preparePictures?(): Promise<Prepared>;
}

export interface Pass {
  problems?: undefined;
  /** Why it must wait for a moderator; missing if it is public at once. */
  heldFor: string[] | undefined;
  added: NewPictures | undefined;
  /** To be called once: with the item as which it was stored, or with nothing if it was not. */
  settle(storedAs: Item | undefined): void;
}

export type Verdict = { problems: Problem[] } | Pass;

/** What the captcha needs to know of the language and the templates. */
interface Theme {
  numbers: string[][];
  sumOnlyTemplates(): string[];
}

export interface Admission {
  /** `sent` is the form that this one follows, after a preview or a refusal. */
  ask(sent?: Form): Question;
  /** Takes in a change to the questions' file, or to the theme. */
  refreshQuestions(): void;
  /** What keeps this visitor from writing anything at all. */
  blockingProblems(visitor: Visitor): Problem[];
  /** `checkFields` finds the form's own problems, which are told together with a wrong answer. */
  judge(candidate: Candidate, form: Form, visitor: Visitor, checkFields: () => Problem[]): Promise<Verdict>;
  /** Counts a preview, or gives a problem if the visitor's network has had too many previews and refusals. */
  admitPreview(visitor: Visitor): Problem[];
  /** Whether the visitor can post at present: neither banned nor over a rate limit. */
  isWelcome(visitor: Visitor): boolean;
  forgetExpired(): void;
}

/** Previews and refused forms that a network may have in a minute, for each post that it may have. */
const TRIES_PER_POST = 10;
const FEWEST_TRIES = 60;
/** Where all visitors count as one, refused forms stop everybody's posts, so only a flood may reach their limit. */
const SHARED_TRIES_FACTOR = 20;

export const tooFast = (seconds: number): Problem[] =>
  seconds > 0 ? [{ status: 429, message: "problem.too_fast", values: { count: seconds } }] : [];

/** Nobody knows when a moderator will come, so Retry-After says an hour. */
export const shareUsedUp = (message: string): Problem[] => [{ status: 429, message, values: { count: 3600 } }];

export function createAdmission(
  forum: Forum,
  spamFilter: SpamFilter,
  shareOut: ShareOut,
  theme: () => Theme,
): Admission {
  const { config, store, catalog, now } = forum;
  const questions = followQuestions(forum, () => theme().sumOnlyTemplates());
  const captcha = createCaptcha((era) => store.sign("captcha", era), spentTokens(catalog), questions.current, now);
  const refreshOncePerTurn = oncePerTurn(questions.refresh);
  const rateLimit = createRateLimit(config.posts_per_minute, now);
  const triesPerMinute = config.posts_per_minute && Math.max(FEWEST_TRIES, TRIES_PER_POST * config.posts_per_minute);
  const tries = createRateLimit(triesPerMinute * (config.use_addresses ? 1 : SHARED_TRIES_FACTOR), now);
  // Without addresses, strangers' previews must not use up what posting needs.
  const previews = config.use_addresses ? tries : createRateLimit(triesPerMinute, now);
  // Held submissions that have passed and are being stored, which the catalog does not count yet.
  let enteringQueue = 0;
  const shares = shareOut(() => heldItems(catalog, -1, 0).map(formatItem));
  const tallyOf = createRepeats(now);
  const rules = followRules(forum);
  const inForce = oncePerTurn(() => ({
    isReadOnly: store.isReadOnly(),
    bans: config.use_addresses ? store.ledgers.bans.read() : [],
    rules: rules().filter(({ action }) => action === "refuse" || config.moderation !== "off"),
  }));

  function blockingProblems({ address, fromElsewhere }: Visitor): Problem[] {
    const { isReadOnly, bans } = inForce();
    if (isReadOnly) return [{ status: 403, message: "problem.read_only" }];
    const ban = banOn(address, bans, now());
    if (ban) {
      const message = ban.expires === null ? "problem.banned" : "problem.banned_until";
      return [{ status: 403, message, values: { reason: ban.reason || "—" }, until: ban.expires ?? undefined }];
    }
    return fromElsewhere ? [{ status: 403, message: "problem.from_elsewhere" }] : [];
  }

  function checkAnswer({ maptcha = "", answer = "" }: Form): Problem[] {
    if (!config.enable_maptcha) return [];
    // Pages that shared caches keep carry no question, so there it is the expected second step.
    if (!maptcha && config.shared_cache_seconds > 0) return [{ status: 200, message: "form.second_step" }];
    refreshOncePerTurn();
    const result = captcha.check(maptcha, answer, theme().numbers);
    return result === "right" ? [] : [problemWith("answer", `problem.${result}_answer`)];
  }

  /** How long the visitor has had this form and those before it. One from a shared cache may be of any age. */
  function secondsOn({ maptcha = "" }: Form): number {
    return captcha.ageOf(maptcha) ?? (config.shared_cache_seconds > 0 ? MOST_SECONDS : 0);
  }

  async function holdReasons(candidate: Candidate, broken: Rule[], added: NewPictures | undefined): Promise<string[]> {
    const { signature, title, content } = candidate;
    const isTrusted = signature && store.ledgers.trusted.read().some((entry) => entry.signature === signature);
    const forPictures = [
      ...(added && config.pictures === "held" ? [HELD_FOR_PICTURE] : []),
      ...(added && !isTrusted && isSpamPicture(forum, picturesOf(added)) ? [HELD_FOR_SPAM_PICTURE] : []),
    ];
    if (config.moderation === "off" || isTrusted) return forPictures;
    return [
      ...(config.moderation === "all" ? ["all"] : []),
      ...forPictures,
      ...broken.map(reasonOf),
      ...(title || content ? await spamFilter.holdReasons(candidate) : []),
    ];
  }

  function admitPreview({ address }: Visitor): Problem[] {
    const problems = tooFast(previews.wait(networkOf(address)));
    if (problems.length === 0) previews.count(networkOf(address));
    return problems;
  }

  /** Takes a place in the queue, and gives the function that says what was stored in it. */
  function enterQueue(address: Address): Problem[] | ((id: string | undefined) => void) {
    if (countHeld(catalog) + enteringQueue >= config.max_queue) return [{ status: 503, message: "problem.queue_full" }];
    const settleShare = shares.claim(address);
    if (!settleShare) return shareUsedUp("problem.queue_share");
    enteringQueue++;
    return (id) => {
      enteringQueue--;
      settleShare(id);
    };
  }

  async function admit(candidate: Candidate, form: Form, address: Address): Promise<Verdict> {
    const network = networkOf(address);
    const problems = tooFast(rateLimit.wait(network));
    if (problems.length > 0) return { problems };
    const { rules } = inForce();
    const { topic, title, content, edits } = candidate;
    const tally =
      (content || title) && rules.some(({ kind }) => kind === "repeats")
        ? tallyOf({ text: content || title, topic, network, item: edits && formatItem(edits) })
        : undefined;
    // A typing mistake is mended in a moment.
    const isTimed = config.enable_maptcha && !edits;
    // Without addresses, one person's short repeats cannot be told from many people's thanks.
    const copies = tally && (config.use_addresses || !tally.isShort) ? tally.copies : 1;
    const facts = {
      copies,
      isShort: tally?.isShort,
      seconds: () => (isTimed ? secondsOn(form) : Number.POSITIVE_INFINITY),
    };
    const broken = rules.length > 0 ? brokenRules(rules, { ...shownBy(candidate), ...facts }) : [];
    const refusal = broken.find(({ action }) => action === "refuse");
    if (refusal)
      return { problems: [problemWith("content", `problem.rule_${refusal.kind}`, { value: refusal.written })] };

    const refund = rateLimit.count(network);
    const settleCopy = tally?.add();
    const pictures = await candidate
      .preparePictures?.()
      .catch((error) => ({ problems: problemsOfError(forum, error) }));
    if (pictures?.problems) {
      refund();
      settleCopy?.(undefined);
      return pictures;
    }
    const { added, releaseQuota } = pictures ?? {};
    const reasons = await holdReasons(candidate, broken, added);
    const place = reasons.length > 0 && !candidate.isQueued ? enterQueue(address) : undefined;
    function settle(storedAs: Item | undefined): void {
      const id = storedAs && formatItem(storedAs);
      // Pictures have been decoded by now, so a full queue must not give free tries.
      if (!id && !added) refund();
      settleCopy?.(id);
      releaseQuota?.();
      if (typeof place === "function") place(id);
    }
    if (!Array.isArray(place)) return { heldFor: reasons.length > 0 ? reasons : undefined, added, settle };
    settle(undefined);
    return { problems: place };
  }

  return {
    ask: (sent) => captcha.ask(sent && secondsOn(sent)),
    refreshQuestions: questions.refresh,
    blockingProblems,
    admitPreview,
    isWelcome(visitor: Visitor): boolean {
      const network = networkOf(visitor.address);
      const isLimited = [rateLimit, tries, previews].some((limit) => limit.wait(network) > 0);
      return !isLimited && blockingProblems({ ...visitor, fromElsewhere: false }).length === 0;
    },
    forgetExpired(): void {
      captcha.forgetExpired();
      shares.forgetGone();
    },
    async judge(candidate, form, visitor, checkFields) {
      const network = networkOf(visitor.address);
      // Past the limit a right answer is refused too, or guessing could go on. Its token is not spent.
      const blocking = [...blockingProblems(visitor), ...tooFast(tries.wait(network))];
      if (blocking.length > 0) return { problems: blocking };
      const refundTry = tries.count(network);
      const problems = [...checkFields(), ...checkAnswer(form)];
      const verdict = problems.length > 0 ? { problems } : await admit(candidate, form, visitor.address);
      if (!verdict.problems?.some(({ status }) => status >= 400)) refundTry();
      return verdict;
    },
  };
}
