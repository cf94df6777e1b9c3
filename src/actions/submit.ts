// A visitor's new topic or post: form, guards, store, catalog.
import { hash } from "node:crypto";
import { itemWithKey } from "../catalog/queries.js";
import type { Form, Problem } from "../model/forms.js";
import { formatItem, type Item } from "../model/ids.js";
import { recordOf } from "../model/submission.js";
import { errorCode, errorMessage, isDiskFull } from "../platform/errors.js";
import { endOfTurn } from "../platform/turns.js";
import type { Admission, Visitor } from "./admission.js";
import { checkDraft, draftOf, storeDraft } from "./drafts.js";
import type { Forum } from "./forum.js";
import { readSubmission } from "./read.js";
import type { Webhook } from "./webhook.js";

/** Without the captcha no token marks a submission, so the same words count as the same one for this long. */
const SAME_WORDS_SECONDS = 600;
const SIGNATURE_LETTERS = "abcdefghijkmnpqrstuvwxyz23456789";

/** What a server needs in order to take visitors' writing. */
export interface Posting {
  forum: Forum;
  admission: Admission;
  webhook: Webhook;
  /** Submissions being stored, by key. */
  underWay: Map<string, Promise<Outcome>>;
}

export type Outcome = { problems: Problem[] } | { problems?: undefined; item: Item; key: string };

export const hashOfKey = (key: string): string => hash("sha256", key, "base64url").slice(0, 27);

/**
 * `topic` is 0 for a new one. The author's key is derived from the submission itself, so the same submission
 * sent again, even after a restart, finds the first one by the key's hash and leads to the same private page.
 */
export function submit(posting: Posting, topic: number, form: Form, visitor: Visitor): Promise<Outcome> {
  const { forum, underWay } = posting;
  const sender = forum.config.enable_maptcha ? form.maptcha : [visitor.address.toString(), visitor.browser];
  const { title, author, content, response_to, board, markup, passphrase } = form;
  const whole = JSON.stringify([sender, topic, title, author, content, response_to, board, markup, passphrase]);
  const key = forum.store.sign("author key", whole).toString("base64url", 0, 18);

  let outcome = underWay.get(key);
  if (!outcome) {
    outcome = endOfTurn()
      .then(() => submitOnce(posting, topic, form, visitor, key))
      .catch((error) => ({ problems: [problemOfError(forum, error)] }))
      .finally(() => underWay.delete(key));
    underWay.set(key, outcome);
  }
  return outcome;
}

async function submitOnce(
  posting: Posting,
  topic: number,
  form: Form,
  visitor: Visitor,
  key: string,
): Promise<Outcome> {
  const { forum, admission } = posting;
  const key_hash = hashOfKey(key);
  const draft = { ...draftOf(forum, topic, form), signature: signatureOf(forum, form.passphrase) };
  // This also brings the topic's rows up to date, in case the first try was stored just before a crash.
  const known = checkDraft(forum, draft, form, "visitor");
  const earlier = visitor.fromElsewhere ? undefined : findEarlier(forum, key_hash);
  if (earlier) return { item: earlier, key };

  const verdict = await admission.judge(draft, form, visitor, known);
  if (verdict.problems) return verdict;
  const timestamp = forum.now() / 1000;
  const { held } = verdict;
  const item = await storeDraft(forum, draft, timestamp, {
    ...held,
    signature: draft.signature,
    key_hash,
  }).catch((error) => {
    verdict.refund();
    throw error;
  });
  verdict.stored(item.topic);
  await afterStoring(posting, item, timestamp, visitor, held ? draft.title || draft.content : undefined);
  return { item, key };
}

function findEarlier(forum: Forum, keyHash: string): Item | undefined {
  if (forum.config.enable_maptcha) return itemWithKey(forum.catalog, keyHash);
  const item = itemWithKey(forum.catalog, keyHash, forum.now() / 1000 - SAME_WORDS_SECONDS);
  const earlier = item && readSubmission(forum, item);
  // Once its words have changed, it is no longer what is being sent.
  const hasChanged = earlier && [recordOf(earlier), earlier.post].some((record) => record?.erased || record?.edited);
  return hasChanged ? undefined : item;
}

/** What follows a stored post or edit. None of it may fail the post. */
export async function afterStoring(
  { forum, webhook }: Posting,
  item: Item,
  timestamp: number,
  visitor: Visitor,
  heldText?: string,
): Promise<void> {
  forum.log.debug("Stored", { item: formatItem(item) });
  if (heldText !== undefined) webhook.tell("held", item, heldText);
  await forum.store.addresses
    .keep(item, timestamp, visitor.address.toString())
    .catch((error) => forum.log.warn("A poster's address could not be kept", { cause: errorCode(error) }));
}

export function problemOfError({ log }: Forum, error: unknown): Problem {
  log.error("A submission could not be stored", { cause: errorMessage(error) });
  return isDiskFull(error)
    ? { status: 507, message: "problem.disk_full" }
    : { status: 503, message: "problem.cannot_write" };
}

/** Fifty bits, keyed with the forum's secret, so that a passphrase cannot be guessed away from the server. */
function signatureOf({ store }: Forum, passphrase: string | undefined): string | undefined {
  const phrase = passphrase?.normalize("NFC").trim();
  if (!phrase) return undefined;
  return Array.from(store.sign("signature", phrase).subarray(0, 10), (byte) => SIGNATURE_LETTERS[byte % 32]).join("");
}
