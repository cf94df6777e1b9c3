// Reads an edit form and fills it in again, for authors and moderators alike.
import type { FastifyRequest } from "fastify";
import { CHANGED_MEANWHILE, draftOfEdit, type EditRequest } from "../../actions/edit-draft.js";
import { typedTextOf, withWords } from "../../model/edits.js";
import type { Form, Problem } from "../../model/forms.js";
import { isPost } from "../../model/ids.js";
import { picturesOf } from "../../model/pictures.js";
import { mainRecordOf, recordsOf, type Submission } from "../../model/submission.js";
import { diffHtml } from "../../render/diff.js";
import { withQuery } from "../../render/links.js";
import type { FormState } from "../../render/views/form.js";
import { type PictureLink, shownPictures } from "../../render/views/pictures.js";
import type { Web } from "../context.js";
import type { PostedForm } from "../http/form-body.js";
import { query } from "../http/params.js";

/** What a form edits, as it is stored now. */
export interface EditTarget {
  current: Submission;
  revision: string;
  action: string;
  pictureLink: PictureLink;
}

export function editRequestIn(request: FastifyRequest, { form, all }: PostedForm): EditRequest {
  const typed = all("kept_description");
  const files = all("stored_picture").slice(0, typed.length);
  const descriptions = Object.fromEntries(files.map((file, at) => [file, typed[at] ?? ""]));
  return { form, descriptions, removed: all("remove_picture"), seen: query(request, "seen") };
}

/** The request of a form that has just been opened. */
export const openedWith = (form: Form): EditRequest => ({ form, descriptions: {}, removed: [] });

/** What saving would do to the stored words, as HTML. */
function changesOf({ forum }: Web, current: Submission, request: EditRequest): string[] {
  const { wording } = draftOfEdit(forum, current, request);
  const name = mainRecordOf(current)?.author ?? "";
  const texts = recordsOf(current).map((part) => [typedTextOf(part), typedTextOf(withWords(part, wording))]);
  return [...texts, [name, request.form.author ?? name]].flatMap(([stored = "", typed = ""]) =>
    stored === typed ? [] : diffHtml(stored, typed),
  );
}

/**
 * The revision that was seen goes in the action, so that a theme's own form sends it too. It outlasts previews and
 * refusals, and is renewed only when the sender has been shown what changed.
 */
export function editFormState(web: Web, target: EditTarget, request: EditRequest, problems: Problem[]): FormState {
  const { current, revision, action, pictureLink } = target;
  const { item, post } = current;
  const isConflict = problems.includes(CHANGED_MEANWHILE);
  return {
    kind: isPost(item) ? "post" : "topic",
    edits: post || request.form.content ? "words" : "title",
    action: withQuery(action, { seen: (!isConflict && request.seen) || revision }),
    pictures: picturesOf(post).map((picture) => ({
      id: picture.file,
      description: request.descriptions[picture.file] ?? picture.description ?? "",
      thumbnail: shownPictures(web.site(), item, { pictures: [picture] }, pictureLink)[0]?.small,
      isRemoved: request.removed.includes(picture.file),
    })),
    values: request.form,
    problems,
    changes: isConflict ? changesOf(web, current, request) : [],
  };
}
