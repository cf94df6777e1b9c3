// A moderator's edit of a post or a topic. It is marked as one, and the old words go as in an erasure.

import { checkText } from "../../guards/fields.js";
import { withoutPictures, withWords } from "../../model/edits.js";
import type { Form, Problem } from "../../model/forms.js";
import { withoutSpamWords } from "../../model/hold-reasons.js";
import { formatItem, type Item, isPost } from "../../model/ids.js";
import { aliasesOf, changedParts, wholeOf } from "../../model/opening.js";
import type { ItemRecord } from "../../model/records.js";
import { mainRecordOf, recordsOf, revisionOf, type Submission } from "../../model/submission.js";
import { cleanLine, displayText } from "../../model/text.js";
import { isPublic } from "../../model/visibility.js";
import { Failure } from "../../platform/errors.js";
import { CHANGED_MEANWHILE, draftOfEdit, type EditRequest } from "../edit-draft.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { requireWritable } from "../writer.js";
import { eraseQuotations } from "./erase.js";
import { type Actor, moderate } from "./log.js";
import { openReports } from "./reports.js";
import { requireRecord } from "./verdicts.js";

/** What a moderator edits: a reply, or a topic together with its opening post, whichever of the two is named. */
export interface Editable extends Submission {
  /** Its words, as a form's values. The title of a reply is an imported mail's own subject. */
  values: Form;
  /** The edit closes them, since they may quote the old words. */
  reports: string[];
  /** Changes with its words and its reports. */
  revision: string;
}

export function readEditable(forum: Forum, item: Item): Editable {
  const named = readSubmission(forum, item);
  const whole = wholeOf(named);
  const post = whole.post?.erased ? undefined : whole.post;
  // A topic's file goes without the name of an opening post that was removed alone.
  const byline = post?.state === "removed" && !whole.topic?.author ? post : mainRecordOf(named);
  const reports = aliasesOf(whole).flatMap((alias) => openReports(forum, alias).map(({ reason }) => reason));
  return {
    ...whole,
    post,
    values: {
      title: isPost(whole.item) ? (post?.subject ?? undefined) : whole.topic?.title,
      author: byline?.author ?? "",
      content: post?.content,
      markup: post?.markup ?? "markdown",
    },
    reports,
    revision: `${revisionOf(whole)}-${reports.length}`,
  };
}

/** Throws unless the item has words, and they can be written. */
export function requireEditable(forum: Forum, item: Item): Editable {
  if (requireRecord(readSubmission(forum, item)).erased) throw new Failure(`${formatItem(item)} was erased.`);
  requireWritable(forum, item.topic);
  return readEditable(forum, item);
}

/** What is wrong with the fields, and was not before: an imported post may be over the limits already. */
export function editProblems(forum: Forum, current: Editable, request: EditRequest): Problem[] {
  const { max_author, max_title } = forum.config;
  const problemsOf = (sent: EditRequest, { author = "", title = "" } = sent.form): Problem[] => [
    ...draftOfEdit(forum, current, sent).checkFields(),
    ...checkText("author", cleanLine(author), max_author, "optional"),
    ...(isPost(current.item) ? checkText("title", cleanLine(title), max_title, "optional") : []),
  ];
  const old = problemsOf({ form: current.values, descriptions: {}, removed: [] });
  const absent = (["title", "content"] as const).filter(
    (field) => current.values[field] === undefined && request.form[field]?.trim(),
  );
  return [
    ...absent.map((field) => ({ status: 422, message: `problem.has_no_${field}` })),
    ...problemsOf(request).filter(
      (one) => !old.some(({ field, message }) => field === one.field && message === one.message),
    ),
  ];
}

/** The field's new value, if readers would see a difference. Browsers and pipes change line endings by themselves. */
function newValue({ values }: Editable, form: Form, field: "author" | "title" | "content"): string | undefined {
  const shown = (text = ""): string => (field === "content" ? displayText(text).trimEnd() : cleanLine(text));
  return shown(form[field]) === shown(values[field]) ? undefined : form[field];
}

/** Returns the same record if the edit leaves it as it is. */
function editedRecord(forum: Forum, current: Editable, request: EditRequest, record: ItemRecord): ItemRecord {
  const { form, removed } = request;
  const [author, title, content] = (["author", "title", "content"] as const).map((one) => newValue(current, form, one));
  const { wording } = draftOfEdit(forum, current, { ...request, form: { ...form, title, content } });
  let edited = withoutPictures(withWords(record, wording), removed);
  // A topic's file repeats the name of its opening post, unless an import gave the two different authors.
  if (author !== undefined && (record.author ?? "") === current.values.author)
    edited = { ...edited, author: cleanLine(author) || null };
  if (title !== undefined && isPost(current.item)) edited = { ...edited, subject: cleanLine(title) || null };
  return edited;
}

/** Of a topic and its opening post both get the mark, since a page shows the byline of only one. */
const marked = (record: ItemRecord, now: number): ItemRecord => ({
  ...record,
  edited: now,
  moderator_edited: now,
  // These would quote the old words, confirm a guess at them, or bring them back.
  held_for: withoutSpamWords(record.held_for),
  text_hash: undefined,
  pending_edit: undefined,
  ...(isPublic(record) && record.pending_edit?.rejected && { moderator_message: undefined }),
  // Undo takes all of moderators' titles for one, and would not see that a title was erased.
  ...(record.type === "topic" && { retitled: undefined }),
});

/** Returns the problems, or whether anything changed. With no new words, it changes only the message to the author. */
export function editAsModerator(
  forum: Forum,
  item: Item,
  request: EditRequest,
  actor: Actor,
): Promise<Problem[] | boolean> {
  return moderate(forum, { ...actor, isFinal: true }, async (writer) => {
    const current = requireEditable(forum, item);
    const problems = editProblems(forum, current, request);
    if (problems.length > 0) return problems;
    const own = requireRecord(current);
    const { message } = actor;
    const isReworded = recordsOf(current).some((part) => editedRecord(forum, current, request, part) !== part);
    if (!isReworded && (!message || message === own.moderator_message)) return false;
    if (request.seen && request.seen !== current.revision) return [CHANGED_MEANWHILE];

    const now = writer.now() / 1000;
    const rewrites = changedParts(current, (part) => {
      const edited = isReworded ? marked(editedRecord(forum, current, request, part), now) : part;
      return part === own && message ? { ...edited, moderator_message: message } : edited;
    });
    if (isReworded) await eraseQuotations(writer, aliasesOf(current));
    // The item that was named comes last: after a crash it still has the old name, which a second try looks for.
    await writer.rewrite(isPost(item) ? rewrites.reverse() : rewrites);
    await writer.log(isReworded ? "edit" : "tell author", formatItem(current.item));
    return true;
  });
}
