// Keeps a form's uploads when it is shown again, after a preview or a refusal, and discards them otherwise.
import { hash } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { type Attachment, pictureProblem } from "../../actions/pictures/attachments.js";
import { fieldProblem, type Problem } from "../../model/forms.js";
import { networkOf } from "../../model/ip-addresses.js";
import { withQuery } from "../../render/links.js";
import type { FormPicture, FormState } from "../../render/views/form.js";
import type { Web } from "../context.js";
import type { PostedForm } from "../http/form-body.js";
import { query } from "../http/params.js";
import { SECURITY_HEADERS } from "../http/responses.js";
import { picturesIn } from "./attached.js";

export interface Attached {
  attachments: Attachment[];
  /** A description would be dropped, as it has no picture. Only the shipped buttons, which send `try`, are asked, and once. */
  descriptionProblems: Problem[];
  /** Returns the form with the pictures that are still valid, and the problems of the others. */
  formWithPictures(form: FormState, reply: FastifyReply, mayDecode: boolean): Promise<FormState>;
}

/** A thumbnail is inlined as a `data:` URL. With a URL of its own, anyone could use the forum to host a picture. */
function formPictureOf({ token, number, description, upload }: Attachment): FormPicture {
  const { width = 0, height = 0, data } = upload?.thumbnail ?? {};
  return {
    id: token,
    number,
    description,
    thumbnail: data && { url: `data:image/webp;base64,${data.toString("base64")}`, width, height },
  };
}

function allowInlinePictures(reply: FastifyReply): void {
  const name = "content-security-policy";
  reply.header(name, String(reply.getHeader(name) ?? SECURITY_HEADERS[name]).replace("img-src 'self'", "$& data:"));
}

/** Goes in the form's action as `spare`, so that a description whose picture is gone is known when it comes again. */
const fingerprintOf = (description: string): string => hash("sha1", description.trim(), "hex").slice(0, 8);

/** The uploads are in use while `work` runs. Afterwards, only those that the form shows again are kept. */
export async function withAttachments<Result>(
  web: Web,
  request: FastifyRequest,
  posted: PostedForm,
  work: (attached: Attached) => Promise<Result>,
): Promise<Result> {
  const isLeftOver = query(request, "spare") === fingerprintOf(posted.form.picture_description ?? "");
  const { attachments, spare } = picturesIn(web, request, posted, isLeftOver);
  const descriptionProblems =
    spare && !isLeftOver && query(request, "try")
      ? [fieldProblem("picture_description", "problem.spare_description")]
      : [];
  let kept: Attachment[] = [];

  async function formWithPictures(form: FormState, reply: FastifyReply, mayDecode: boolean): Promise<FormState> {
    if (attachments.length === 0 && !spare) return form;
    if (mayDecode) await web.pictures?.addThumbnails(attachments, networkOf(web.visitorOf(request).address));
    kept = attachments.filter(({ refusal }) => !refusal);
    const pictures = kept.map(formPictureOf);
    if (pictures.some(({ thumbnail }) => thumbnail)) allowInlinePictures(reply);
    const refusals = attachments.flatMap(({ refusal, number }) =>
      refusal ? pictureProblem(web.forum.config, refusal, number) : [],
    );
    // Deduplicated: the guards may have reported some already. A preview skips the guards, and thumbnails may find
    // more.
    const problems = new Map(
      [...(form.problems ?? []), ...refusals, ...descriptionProblems].map((problem) => [
        JSON.stringify(problem),
        problem,
      ]),
    );
    // Kept pictures have description fields of their own. The common field gets back the text that belongs to none.
    const ofRefused = attachments.filter(({ refusal }) => refusal).map(({ description }) => description);
    const picture_description = [...ofRefused, spare].join("\n").trimEnd();
    const action = withQuery(form.action, { spare: picture_description && fingerprintOf(picture_description) });
    return {
      ...form,
      action,
      pictures,
      problems: [...problems.values()],
      values: { ...form.values, picture_description },
    };
  }

  try {
    return await work({ attachments, descriptionProblems, formWithPictures });
  } finally {
    // A visitor who has hung up never gets the tokens of new uploads.
    if (!request.socket.writable) kept = kept.filter(({ token }) => posted.all("kept_picture").includes(token));
    for (const attachment of attachments)
      if (attachment.upload)
        web.pictures?.uploads.release(attachment.upload, kept.includes(attachment) ? "keep" : "discard");
  }
}
