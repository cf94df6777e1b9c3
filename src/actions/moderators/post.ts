// Stores a topic or a reply that a moderator writes.
import { formatItem } from "../../model/ids.js";
import { errorMessage } from "../../platform/errors.js";
import { checkDraft, draftOf, problemsOfError, storeDraft } from "../authors/drafts.js";
import { hashOfKey, type SubmitOutcome } from "../authors/idempotency.js";
import { checkPictures, type PostedEntry, type Posting, submissionKey } from "../authors/submit.js";
import type { Forum } from "../forum.js";
import { readPublicSubmission } from "../readers/read.js";
import { publishChange } from "../writer.js";
import { type Actor, moderate } from "./log.js";

/** Posts with the moderator's mark, bypassing the guards. With a server's `idempotency`, a double click is one post. */
export async function postAsModerator(
  forum: Forum,
  entry: PostedEntry,
  actor: Actor,
  { idempotency, pictures }: Partial<Pick<Posting, "idempotency" | "pictures">> = {},
): Promise<SubmitOutcome> {
  const { topic, form, attachments } = entry;
  if (forum.store.isReadOnly()) return { problems: [{ status: 403, message: "problem.read_only" }] };
  const key = submissionKey(forum, ["moderator", actor.moderator], entry);

  async function store(): Promise<SubmitOutcome> {
    const earlier = idempotency?.findByWords(key);
    if (earlier && readPublicSubmission(forum, earlier)) return { item: earlier, key };
    const draft = { ...draftOf(forum, topic, form), hasPictures: attachments.length > 0 };
    const problems = [
      ...checkDraft(forum, draft, form, "moderator"),
      ...checkPictures({ forum, pictures }, attachments),
    ];
    if (problems.length > 0) return { problems };
    const prepared = draft.hasPictures ? await pictures?.prepare(attachments, "moderators") : undefined;
    if (prepared?.problems) return prepared;
    const marks = { by_moderator: true, key_hash: idempotency && hashOfKey(key) };
    const item = await storeDraft(
      forum,
      { ...draft, added: prepared?.added },
      forum.now() / 1000,
      marks,
      "moderator",
    ).finally(prepared?.releaseQuota);
    await publishChange(forum, item.topic);
    // The post is stored, and must not be reported as refused.
    await moderate(forum, actor, (writer) => writer.log("post", formatItem(item))).catch((error) =>
      forum.log.error("A moderator's post is missing from the log", { cause: errorMessage(error) }),
    );
    return { item, key };
  }
  return (idempotency ? idempotency.run(key, store) : store()).catch((error) => ({
    problems: problemsOfError(forum, error),
  }));
}
