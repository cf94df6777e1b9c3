// A visitor's new topic or post: form, guards, store, catalog.

import { isShortText } from "../../guards/repeats.js";
import { type Form, fieldProblem, type Problem } from "../../model/forms.js";
import { formatItem, type Item } from "../../model/ids.js";
import { networkOf } from "../../model/ip-addresses.js";
import { normalize } from "../../model/marks.js";
import { withDescriptions } from "../../model/pictures.js";
import { errorCode } from "../../platform/errors.js";
import { nextImmediate } from "../../platform/event-loop.js";
import type { Alerts } from "../alerts/alerts.js";
import type { Forum } from "../forum.js";
import { type Attachment, checkAttachments, descriptionsIn, QUOTA_FULL } from "../pictures/attachments.js";
import type { PictureIntake } from "../pictures/intake.js";
import { digestOf } from "../pictures/uploads.js";
import type { Admission, Visitor } from "./admission.js";
import { checkDraft, type Destination, draftOf, problemsOfError, type RecordFlags, storeDraft } from "./drafts.js";
import { hashOfKey, type Idempotency, SAME_WORDS_SECONDS, type SubmitOutcome } from "./idempotency.js";

/** What an alert quotes of a post without words, in any language. */
const PICTURE_ONLY_TEXT = "🖼️";
export const SAME_WORDS = fieldProblem("content", "problem.same_words");
const SIGNATURE_LETTERS = "abcdefghijkmnpqrstuvwxyz23456789";

/** What a server needs in order to accept submissions. */
export interface Posting {
  forum: Forum;
  admission: Admission;
  alerts: Alerts;
  idempotency: Idempotency;
  /** Missing while pictures are off. */
  pictures: PictureIntake | undefined;
}

/** A form for a topic or a reply, with its pictures. */
export interface PostedEntry {
  topic: Destination;
  form: Form;
  attachments: Attachment[];
  /** Its sender is asked first if the same words have just been posted, as happens after Back. */
  asksIfRepeated?: boolean;
}

/** An HMAC of the form and its sender, which is both the idempotency key and the key in the private link. */
export function submissionKey({ store }: Forum, sender: unknown, { topic, form, attachments }: PostedEntry): string {
  const { title, author, content, response_to, board, markup, passphrase, as_author, bump } = form;
  const pictures = attachments.map(({ token, description }) => [digestOf(token), description]);
  const whole = JSON.stringify([
    sender,
    topic ?? 0,
    title,
    author,
    content,
    response_to,
    board,
    markup,
    passphrase,
    ...pictures,
    ...[as_author, bump].filter(Boolean),
  ]);
  return store.hmac("author key", whole).toString("base64url", 0, 18);
}

/**
 * The keys under which repeated words are looked up. Everyone is asked about public words, so that the question does not
 * tell who posted them. Only their sender is asked about held words, so that it does not tell what is held.
 */
function wordsKeys(
  forum: Forum,
  entry: PostedEntry,
  { address, userAgent }: Visitor,
): Record<"public" | "held", string> {
  const { title, author, content, response_to } = entry.form;
  const words = submissionKey(forum, "anyone", { ...entry, form: { title, author, content, response_to } });
  return { public: words, held: hashOfKey([words, address.toString(), userAgent].join()) };
}

/** Whether the form tells its sender apart: by its captcha token, or by the nonce that members get in its place. */
const hasToken = ({ config }: Forum, { maptcha }: Form): boolean =>
  config.enable_maptcha || (config.members_only && Boolean(maptcha));

/**
 * The submission's key, then the one that it would have had under the previous salt. Without a token the sender is
 * an IP address, and the hourly salt keeps it from being recovered later from the key's hash.
 */
function submissionKeys(forum: Forum, entry: PostedEntry, { address, userAgent }: Visitor): string[] {
  if (hasToken(forum, entry.form)) return [submissionKey(forum, entry.form.maptcha, entry)];
  const time = forum.now() / 1000;
  const salts = new Set([time, time - SAME_WORDS_SECONDS].map(forum.store.addresses.salt));
  return [...salts].map((salt) => submissionKey(forum, [salt, address.toString(), userAgent], entry));
}

/**
 * Idempotent: the same submission sent again, even after a restart, leads to the same private link. `marks` are record
 * fields that the caller has verified, such as `by_topic_author`.
 */
export async function submit(
  posting: Posting,
  entry: PostedEntry,
  visitor: Visitor,
  marks: RecordFlags = {},
): Promise<SubmitOutcome> {
  try {
    const keys = submissionKeys(posting.forum, entry, visitor);
    const store = (): Promise<SubmitOutcome> =>
      nextImmediate().then(() => submitOnce(posting, entry, visitor, keys, marks));
    return await posting.idempotency.run(keys[0] ?? "", store);
  } catch (error) {
    return { problems: problemsOfError(posting.forum, error) };
  }
}

/** What is wrong with a form's pictures, as far as is known without decoding them. */
export function checkPictures(
  { forum, pictures }: Pick<Posting, "forum" | "pictures">,
  attachments: Attachment[],
): Problem[] {
  if (attachments.length === 0) return [];
  return [...checkAttachments(forum.config, attachments), ...(pictures?.isQuotaFull() ? [QUOTA_FULL] : [])];
}

async function submitOnce(
  posting: Posting,
  entry: PostedEntry,
  visitor: Visitor,
  keys: string[],
  verifiedMarks: RecordFlags,
): Promise<SubmitOutcome> {
  const { topic, form, attachments } = entry;
  const { forum, admission, pictures } = posting;
  // A first try that was stored just before a crash may not be in the catalog yet.
  if (topic) forum.indexer.syncTopic(topic, "folder");
  for (const key of visitor.isCrossSite ? [] : keys) {
    const item = hasToken(forum, form) ? posting.idempotency.findByToken(key) : posting.idempotency.findByWords(key);
    if (item) return { item, key };
  }

  const [key = ""] = keys;
  const hasPictures = attachments.length > 0;
  const draft = { ...draftOf(forum, topic, form), hasPictures, signature: signatureOf(forum, form.passphrase) };
  const candidate = {
    ...draft,
    content: withDescriptions(draft.content, descriptionsIn(attachments)),
    preparePictures:
      pictures && hasPictures ? () => pictures.prepare(attachments, networkOf(visitor.address)) : undefined,
  };
  const words = wordsKeys(forum, entry, visitor);
  // A class answers "Yes" thirty times within a minute.
  const isCommonAnswer = forum.config.members_only && !hasPictures && isShortText(draft.content || draft.title || "");
  const isRepeated = (): boolean =>
    Object.entries(words).some(([state, wordsKey]) => posting.idempotency.stateOfWords(wordsKey) === state);
  const result = await admission.check(candidate, form, visitor, () => [
    ...checkDraft(forum, draft, form, "visitor"),
    ...checkPictures(posting, attachments),
    ...(entry.asksIfRepeated && !isCommonAnswer && isRepeated() ? [SAME_WORDS] : []),
  ]);
  if (result.problems) return result;
  const timestamp = forum.now() / 1000;
  const { heldFor, added } = result;
  const held = heldFor && ({ state: "held", held_for: heldFor } as const);
  const marks = { ...verifiedMarks, ...held, signature: draft.signature, key_hash: hashOfKey(key) };
  let item: Item | undefined;
  try {
    item = await storeDraft(forum, { ...draft, added }, timestamp, marks, "visitor");
  } finally {
    result.settle(item);
  }
  posting.idempotency.noteWords(words.public, key);
  if (heldFor) posting.idempotency.noteWords(words.held, key);
  posting.alerts.notify(heldFor ? "held" : "posted", item, draft.title || candidate.content || PICTURE_ONLY_TEXT);
  await recordPosterAddress(forum, item, timestamp, visitor);
  return { item, key };
}

/** Logs a stored post or edit, and records its IP address. A failure here must not fail the post. */
export async function recordPosterAddress(
  forum: Forum,
  item: Item,
  timestamp: number,
  visitor: Visitor,
): Promise<void> {
  forum.log.debug("Stored", { item: formatItem(item) });
  await forum.store.addresses
    .record(item, timestamp, visitor.address.toString())
    .catch((error) => forum.log.warn("A poster's address could not be kept", { cause: errorCode(error) }));
}

/** Fifty bits of an HMAC under the forum's secret, so that a passphrase cannot be brute-forced offline. */
export function signatureOf({ store }: Forum, passphrase: string | undefined): string | undefined {
  const phrase = normalize(passphrase ?? "", "NFC").trim();
  if (!phrase) return undefined;
  return Array.from(store.hmac("signature", phrase).subarray(0, 10), (byte) => SIGNATURE_LETTERS[byte % 32]).join("");
}
