// The page on which a topic's author chooses its answer.
import type { FastifyReply, FastifyRequest } from "fastify";
import { topicPageSteps } from "../../actions/readers/read.js";
import { loadHtml } from "../../actions/readers/stored-html.js";
import { NotAPublicReply, solveAsAuthor } from "../../actions/solutions.js";
import { parseReference } from "../../model/ids.js";
import type { PageChoice } from "../../model/pages.js";
import type { OwnedSubmission } from "../../model/submission.js";
import { inSlices } from "../../platform/slices.js";
import { type Refusal, renderSolve } from "../../render/views/solve.js";
import { maySolve, privateLink } from "../../render/views/status.js";
import type { Handler, Web } from "../context.js";
import { readForm } from "../http/form-body.js";
import { pageIn } from "../http/params.js";
import { found, HttpError, redirect, sendPrivate } from "../http/responses.js";
import { keyHolderOf, requireOwned } from "./private-link.js";

function requireOwnTopic(web: Web, request: FastifyRequest, reply: FastifyReply): OwnedSubmission {
  const owned = requireOwned(web, request, reply);
  if (!maySolve(owned)) throw new HttpError(403, "error.403");
  return owned;
}

async function sendChoice(
  { forum, site }: Web,
  reply: FastifyReply,
  owned: OwnedSubmission,
  choice: PageChoice,
  refusal?: Refusal,
): Promise<FastifyReply> {
  const { topic } = owned.item;
  const page = found(await inSlices(topicPageSteps(forum, topic, { view: "flat", page: choice })));
  const shown = page.posts.map(({ id, record }) => ({ item: { topic, post: id }, post: record }));
  await inSlices(loadHtml(forum, site(), shown));
  return sendPrivate(reply, refusal?.problem.status ?? 200, renderSolve(site(), owned, page, refusal));
}

export const showSolve: Handler = (web, request, reply) =>
  sendChoice(web, reply, requireOwnTopic(web, request, reply), pageIn(request));

/** The field `solve` or `unsolve` has the reply's number. */
export const handleSolve: Handler = async (web, request, reply) => {
  const owned = requireOwnTopic(web, request, reply);
  const { all } = readForm(request);
  // Each mark is a write, and renews the cached lists. It shares the limit of previews, which need no captcha either.
  const visitor = keyHolderOf(web, request);
  const problem = web.admission.blockingProblems(visitor)[0] ?? web.admission.admitPreview(visitor, {})[0];
  if (problem) return sendChoice(web, reply, owned, 1, { problem });
  const [unmarked] = all("unsolve");
  const typed = unmarked ?? all("solve")[0] ?? "";
  const post = parseReference(typed);
  try {
    if (!post) throw new NotAPublicReply();
    await solveAsAuthor(web.forum, { topic: owned.item.topic, post }, unmarked === undefined);
  } catch (error) {
    if (!(error instanceof NotAPublicReply)) throw error;
    return sendChoice(web, reply, owned, 1, { problem: { status: 400, message: "solve.no_reply" }, typed });
  }
  return redirect(reply, 303, `${privateLink(web.site(), "status", owned)}#replies`);
};
