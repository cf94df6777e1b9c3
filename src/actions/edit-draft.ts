// Works out what an edit asks of an item, and checks its fields. Authors' and moderators' edits both begin here.
import type { Descriptions, EditedFields } from "../model/edits.js";
import type { Form, Problem } from "../model/forms.js";
import { isPost } from "../model/ids.js";
import { picturesOf, withDescriptions } from "../model/pictures.js";
import { parseMarkup } from "../model/records.js";
import type { Submission } from "../model/submission.js";
import { cleanLine } from "../model/text.js";
import { checkTexts, type Draft, draftOf } from "./authors/drafts.js";
import type { Forum } from "./forum.js";
import { checkDescription } from "./pictures/attachments.js";

/** An edit as it was sent. What it does not name stays as it is. */
export interface EditRequest {
  form: Form;
  descriptions: Descriptions;
  /** The file names of the pictures to take out. */
  removed: string[];
  /** The revision that its sender saw. Without it, the edit replaces whatever is there. */
  seen?: string;
}

export interface EditDraft {
  /** The whole item as it would be. Its `content` ends with the pictures' descriptions, as the guards read it. */
  draft: Draft;
  wording: EditedFields;
  checkFields(): Problem[];
}

/** The item has changed since the edit's sender saw it. */
export const CHANGED_MEANWHILE: Problem = { status: 409, message: "problem.changed_meanwhile" };

export function draftOfEdit(forum: Forum, { item, topic, post }: Submission, request: EditRequest): EditDraft {
  const { form, removed } = request;
  const kept = picturesOf(post).filter(({ file }) => !removed.includes(file));
  const descriptions = Object.fromEntries(
    kept.map(({ file, description }) => [file, cleanLine(request.descriptions[file] ?? description ?? "")]),
  );
  const typed = draftOf(forum, isPost(item) ? item.topic : undefined, {
    title: form.title ?? topic?.title,
    content: post && (form.content ?? post.content),
  });
  const markup = parseMarkup(form.markup) ?? post?.markup ?? "markdown";
  const draft = { ...typed, markup, hasPictures: kept.length > 0 };
  const text = { content: draft.content, markup, ...(draft.hasPictures && { descriptions }) };
  const namesText = (form.content ?? form.markup) !== undefined || Object.keys(request.descriptions).length > 0;
  const lines = Object.values(descriptions).filter(Boolean);
  return {
    draft: { ...draft, content: withDescriptions(draft.content, lines) },
    wording: {
      title: isPost(item) || form.title === undefined ? undefined : draft.title,
      text: namesText ? text : undefined,
    },
    checkFields: () => [...checkTexts(forum, draft), ...lines.flatMap(checkDescription)],
  };
}
