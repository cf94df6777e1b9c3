// The desk's form for editing a post or a topic.
import type { FastifyReply } from "fastify";
import { problemsOfError } from "../../actions/authors/drafts.js";
import { CHANGED_MEANWHILE, type EditRequest } from "../../actions/edit-draft.js";
import { readCase } from "../../actions/moderators/cases.js";
import { editAsModerator, editProblems, readEditable } from "../../actions/moderators/edit.js";
import type { Change } from "../../actions/moderators/log.js";
import { messageOf } from "../../actions/moderators/messages.js";
import { readSubmission } from "../../actions/readers/read.js";
import type { Problem } from "../../model/forms.js";
import { formatItem } from "../../model/ids.js";
import { mainRecordOf } from "../../model/submission.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import { deskPictureLink } from "../../render/desk-links.js";
import { withQuery } from "../../render/links.js";
import { previewView } from "../../render/views/compose.js";
import { blursPictures, caseView } from "../../render/views/desk.js";
import { formView } from "../../render/views/form.js";
import type { PictureLink } from "../../render/views/pictures.js";
import { editFormState, editRequestIn, openedWith } from "../authors/edit-form.js";
import { readForm } from "../http/form-body.js";
import { itemIn, query } from "../http/params.js";
import { found, HttpError, redirect } from "../http/responses.js";
import { type ActionResult, deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { redirectToPost } from "./post.js";

interface Shown extends ActionResult {
  problems?: Problem[];
  isPreview?: boolean;
}

function sendEditForm(desk: Desk, reply: FastifyReply, sent: EditRequest, shown: Shown = {}): FastifyReply {
  const { problems = [], isPreview, ...result } = shown;
  const [site, named] = [desk.site(), itemIn(reply.request)];
  const current = readEditable(desk.forum, named);
  const { item, post, revision, values, reports } = current;
  const pictureLink: PictureLink = (of, file) => deskPictureLink(site.links, of, file);
  const action = withQuery(deskLink(desk, `edit/${formatItem(named)}`), { erase: query(reply.request, "erase") });
  const target = { current, revision, action, pictureLink };
  const form = { ...editFormState(desk, target, sent, problems), blursPictures: blursPictures(current) };
  const said = problems.map((one) => (one === CHANGED_MEANWHILE ? { ...one, message: "desk.edit_changed" } : one));
  const entry = readCase(desk.forum, item);
  const { signature, by_moderator } = mainRecordOf(current) ?? {};
  const marks = {
    signature,
    by_moderator,
    by_topic_author: post?.by_topic_author,
    moderator_edited: desk.forum.now() / 1000,
  };
  const variables = {
    item: entry && caseView(site, entry),
    reports: reports.map(cleanLine),
    form: formView(site, { ...form, problems: said }),
    hasTitle: values.title !== undefined,
    isMail: values.markup === "mail",
    preview: isPreview && previewView(site, form, item.topic, { ...marks, markup: post?.markup }),
  };
  return sendDeskPage(desk, reply, "edit", variables, result, problems[0]?.status);
}

export const showModeratorEdit: DeskHandler = (desk, request, reply) => {
  const item = itemIn(request);
  if (found(mainRecordOf(readSubmission(desk.forum, item))).erased) throw new HttpError(404, "error.404");
  return sendEditForm(desk, reply, openedWith(readEditable(desk.forum, item).values));
};

export const handleModeratorEdit: DeskHandler = async (desk, request, reply) => {
  const { forum, moderator } = desk;
  const [item, posted] = [itemIn(request), readForm(request)];
  const sent = editRequestIn(request, posted);
  const [tell_ready, tell] = [posted.all("tell_ready")[0], posted.all("tell")[0]];
  const typed = { tell_ready, tell, reason: posted.form.reason };
  const showAgain = (shown: Shown): FastifyReply => sendEditForm(desk, reply, sent, { ...shown, typed });
  if (posted.problems.length > 0) return showAgain({ problems: posted.problems });
  if (posted.all("preview").length > 0) {
    const problems = editProblems(forum, readEditable(forum, item), sent);
    return showAgain({ problems, isPreview: problems.length === 0 });
  }
  const changes: Change[] = [];
  try {
    const reason = cleanLine((typed.reason ?? "").slice(0, 1000));
    const actor = { moderator, reason, message: messageOf(desk.site(), tell_ready, tell), changes };
    const outcome = await editAsModerator(forum, item, sent, actor);
    if (Array.isArray(outcome)) return showAgain({ problems: outcome });
  } catch (error) {
    return showAgain(
      error instanceof Failure ? { failures: [error.message] } : { problems: problemsOfError(forum, error) },
    );
  }
  // An edit from the list that an erasure left leads back to it.
  if (query(request, "erase"))
    return redirect(reply, 303, withQuery(deskLink(desk, "erase"), { search: query(request, "erase") }));
  return redirectToPost(desk, reply, item, changes);
};
