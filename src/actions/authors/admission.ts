// Runs a new or edited submission through all the guards, in order, and decides whether it is refused, held or public.
import { openSpentTokens } from "../../catalog/spent-tokens.js";
import { findBan } from "../../guards/bans.js";
import { createCaptcha, MAX_FORM_SECONDS } from "../../guards/captcha.js";
import { createRepeatCounter } from "../../guards/repeats.js";
import { brokenRules } from "../../guards/rules.js";
import type { SharesFactory } from "../../guards/shares.js";
import { type Form, fieldProblem, type Problem, type Question } from "../../model/forms.js";
import { formatItem, type Item } from "../../model/ids.js";
import { type IpAddress, networkOf } from "../../model/ip-addresses.js";
import type { NewPictures } from "../../model/pictures.js";
import { oncePerIteration } from "../../platform/event-loop.js";
import { type SubmittedText, textEvidenceOf } from "../../render/evidence.js";
import type { Forum } from "../forum.js";
import type { Prepared } from "../pictures/intake.js";
import type { SpamFilter } from "../spam/filter.js";
import { type Destination, problemsOfError } from "./drafts.js";
import { holdReasons } from "./hold-reasons.js";
import { reloadingQuestions } from "./questions.js";
import { createQueuePlaces } from "./queue-places.js";
import { createPostingLimits, rateLimitProblems } from "./rate-limits.js";
import { reloadingRules } from "./rules.js";

export interface Visitor {
  address: IpAddress;
  /**
   * The User-Agent header. It is never stored; it only tells apart two people behind one address. Random where the
   * forum uses no addresses, or is for members only.
   */
  userAgent: string;
  /** The request failed the CSRF check. */
  isCrossSite: boolean;
}

export interface Candidate extends SubmittedText {
  topic: Destination;
  signature: string | null | undefined;
  /** The item, if this is an edit of one. */
  editedItem?: Item;
  /** An edit of an item that is already held, and so needs no new place in the queue. */
  isQueued?: boolean;
  /** Decodes its pictures. That is costly, so it comes after the bans, the limits, the captcha and the rules. */
  preparePictures?(): Promise<Prepared>;
}

export interface Admitted {
  problems?: undefined;
  /** Why it must wait for a moderator; missing if it is public at once. */
  heldFor: string[] | undefined;
  added: NewPictures | undefined;
  /** Call it once, with the stored item or with undefined, to commit or release what was reserved for it. */
  settle(storedAs: Item | undefined): void;
}

export type AdmissionResult = { problems: Problem[] } | Admitted;

/** What the captcha needs to know of the language and the templates. */
interface Theme {
  numbers: string[][];
  sumOnlyTemplates(): string[];
}

export interface Admission {
  /** A new captcha question. `sent` is the form that was just posted, after a preview or a refusal. */
  newQuestion(sent?: Form): Question;
  /** Reloads the questions after a change to their file or to the theme. */
  refreshQuestions(): void;
  /** What keeps this visitor from writing anything at all. */
  blockingProblems(visitor: Visitor): Problem[];
  /** `checkFields` validates the form. Its problems are reported together with a wrong captcha answer. */
  check(candidate: Candidate, form: Form, visitor: Visitor, checkFields: () => Problem[]): Promise<AdmissionResult>;
  /** Counts a preview, or returns a problem if the visitor's network has had too many previews and refusals. */
  admitPreview(visitor: Visitor, form: Form): Problem[];
  /** Whether the visitor can post at present: neither banned nor over a rate limit. */
  canPost(visitor: Visitor): boolean;
  forgetExpired(): void;
}

export function createAdmission(
  forum: Forum,
  spamFilter: SpamFilter,
  createShares: SharesFactory,
  theme: () => Theme,
): Admission {
  const { config, store, catalog, now } = forum;
  const questions = reloadingQuestions(forum, () => theme().sumOnlyTemplates());
  const captcha = createCaptcha((era) => store.hmac("captcha", era), openSpentTokens(catalog), questions.current, now);
  const refreshOncePerIteration = oncePerIteration(questions.refresh);
  const limits = createPostingLimits(forum);
  const queuePlaces = createQueuePlaces(forum, createShares);
  const countRepeats = createRepeatCounter(now);
  const rules = reloadingRules(forum);
  const restrictions = oncePerIteration(() => ({
    isReadOnly: store.isReadOnly(),
    bans: config.use_addresses ? store.ledgers.bans.read() : [],
    rules: rules().filter(({ action }) => action === "refuse" || config.moderation !== "off"),
  }));

  function blockingProblems({ address, isCrossSite }: Visitor): Problem[] {
    const { isReadOnly, bans } = restrictions();
    if (isReadOnly) return [{ status: 403, message: "problem.read_only" }];
    const ban = findBan(address, bans, now());
    if (ban) {
      const message = ban.expires === null ? "problem.banned" : "problem.banned_until";
      return [{ status: 403, message, values: { reason: ban.reason || "—" }, until: ban.expires ?? undefined }];
    }
    return isCrossSite ? [{ status: 403, message: "problem.from_elsewhere" }] : [];
  }

  function checkCaptcha({ maptcha = "", answer = "" }: Form): Problem[] {
    if (!config.enable_maptcha) return [];
    // Pages that shared caches keep carry no question, so there it is the expected second step.
    if (!maptcha && config.shared_cache_seconds > 0) return [{ status: 200, message: "form.second_step" }];
    refreshOncePerIteration();
    const result = captcha.check(maptcha, answer, theme().numbers);
    return result === "right" ? [] : [fieldProblem("answer", `problem.${result}_answer`)];
  }

  /** How long the visitor has had this form and those before it. One from a shared cache may be of any age. */
  function secondsSpentOn({ maptcha = "" }: Form): number {
    return captcha.ageOf(maptcha) ?? (config.shared_cache_seconds > 0 ? MAX_FORM_SECONDS : 0);
  }

  function admitPreview({ address }: Visitor, { passphrase }: Form): Problem[] {
    const network = networkOf(address);
    const applying = passphrase ? [limits.previews, limits.signedPreviews] : [limits.previews];
    const problems = rateLimitProblems(Math.max(...applying.map((limit) => limit.secondsToWait(network))));
    if (problems.length === 0) for (const limit of applying) limit.count(network);
    return problems;
  }

  /** The guards that follow the field checks and the captcha. */
  async function checkContent(candidate: Candidate, form: Form, address: IpAddress): Promise<AdmissionResult> {
    const network = networkOf(address);
    const problems = rateLimitProblems(limits.posts.secondsToWait(network));
    if (problems.length > 0) return { problems };
    const { rules } = restrictions();
    const { topic, title, content, editedItem } = candidate;
    const text = content || title;
    const needsTally = text && rules.some(({ kind }) => kind === "repeats");
    const tally = needsTally
      ? countRepeats({ text, topic, network, item: editedItem && formatItem(editedItem) })
      : undefined;
    // Edits are exempt from `seconds` rules, since a typo is fixed in a moment.
    const isTimed = config.enable_maptcha && !editedItem;
    // Where many share an address, one person's short repeats cannot be told from many people's thanks.
    const copies = tally && ((config.use_addresses && !config.members_only) || !tally.isShort) ? tally.copies : 1;
    const facts = {
      copies,
      isShort: tally?.isShort,
      seconds: () => (isTimed ? secondsSpentOn(form) : Number.POSITIVE_INFINITY),
    };
    const broken = rules.length > 0 ? brokenRules(rules, { ...textEvidenceOf(candidate), ...facts }) : [];
    const refusal = broken.find(({ action }) => action === "refuse");
    if (refusal)
      return { problems: [fieldProblem("content", `problem.rule_${refusal.kind}`, { value: refusal.written })] };

    const refundPost = limits.posts.count(network);
    const settleCopy = tally?.add();
    const pictures = await candidate
      .preparePictures?.()
      .catch((error) => ({ problems: problemsOfError(forum, error) }));
    if (pictures?.problems) {
      refundPost();
      settleCopy?.(undefined);
      return pictures;
    }
    const { added, releaseQuota } = pictures ?? {};
    const reasons = await holdReasons(forum, spamFilter, candidate, broken, added);
    const heldFor = reasons.length > 0 ? reasons : undefined;
    const place = heldFor && !candidate.isQueued ? queuePlaces.reserve(address) : undefined;
    function settle(storedAs: Item | undefined): void {
      const id = storedAs && formatItem(storedAs);
      // Pictures have been decoded by now, which is costly, so a post with pictures is never refunded.
      if (!id && !added) refundPost();
      settleCopy?.(id);
      releaseQuota?.();
      if (place && !place.problems) place.settle(id);
    }
    if (!place?.problems) return { heldFor, added, settle };
    settle(undefined);
    return { problems: place.problems };
  }

  return {
    newQuestion: (sent) => captcha.newQuestion(sent && secondsSpentOn(sent)),
    refreshQuestions: questions.refresh,
    blockingProblems,
    admitPreview,
    canPost(visitor: Visitor): boolean {
      const network = networkOf(visitor.address);
      const isLimited = [limits.posts, limits.attempts, limits.previews].some(
        (limit) => limit.secondsToWait(network) > 0,
      );
      return !isLimited && blockingProblems({ ...visitor, isCrossSite: false }).length === 0;
    },
    forgetExpired(): void {
      captcha.forgetExpired();
      queuePlaces.releaseStale();
    },
    async check(candidate, form, visitor, checkFields) {
      const network = networkOf(visitor.address);
      // Past the rate limit a right captcha answer is refused too, or guessing could go on. Its token is not spent.
      const blocking = [...blockingProblems(visitor), ...rateLimitProblems(limits.attempts.secondsToWait(network))];
      if (blocking.length > 0) return { problems: blocking };
      // The token could not be saved, and the post would take its topic's pages out of service.
      const fault = catalog.fault() && catalog.testWrite();
      if (fault) return { problems: problemsOfError(forum, fault) };
      const refundAttempt = limits.attempts.count(network);
      const problems = [...checkFields(), ...checkCaptcha(form)];
      const result = problems.length > 0 ? { problems } : await checkContent(candidate, form, visitor.address);
      const isRefused = result.problems?.some(({ status }) => status >= 400);
      if (!isRefused) refundAttempt();
      return result;
    },
  };
}
