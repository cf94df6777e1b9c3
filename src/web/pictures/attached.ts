// The pictures of a posted form: those that it brings, and those that were kept from an earlier try.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Attachment } from "../../actions/pictures/attachments.js";
import { pictureProblem } from "../../actions/pictures/attachments.js";
import { digestOf } from "../../actions/pictures/uploads.js";
import { networkOf } from "../../model/addresses.js";
import type { Problem } from "../../model/forms.js";
import { cleanLine } from "../../model/text.js";
import type { FormPicture, FormState } from "../../render/views/form.js";
import type { Web } from "../context.js";
import { MultipartForm, type Posted } from "../form-body.js";
import { SAFETY_HEADERS } from "../responses.js";

export interface Attached {
  attachments: Attachment[];
  /** The form as it is shown again: with the pictures that are still good, and the problems of the others. */
  shownAgain(form: FormState, reply: FastifyReply, mayDecode: boolean): Promise<FormState>;
}

/** A line for each picture. Further lines belong to the last. */
function linesFor(count: number, typed: string): string[] {
  const lines = typed.split("\n", count);
  return lines.map((line, at) => (at < count - 1 ? line : typed.slice(lines.slice(0, at).join("\n").length)));
}

function attachmentsOf({ forum, pictures }: Web, request: FastifyRequest, { form, all }: Posted): Attachment[] {
  const { max_pictures } = forum.config;
  const found: Omit<Attachment, "number">[] = [];
  for (const [at, token] of all("kept_picture").slice(0, max_pictures).entries()) {
    const upload = pictures?.uploads.find(token);
    if (!all("remove_picture").includes(token))
      found.push({
        token,
        upload,
        description: all("kept_description")[at] ?? "",
        ...(!upload && { refusal: "expired" }),
      });
    else if (upload) pictures?.uploads.release(upload, "discard");
  }

  const files = request.body instanceof MultipartForm ? request.body.files.splice(0) : [];
  const descriptions = linesFor(files.length, form.picture_description ?? "");
  const kept = [...found];
  for (const [at, file] of files.entries()) {
    const description = descriptions[at] ?? "";
    if (typeof file === "string") {
      found.push({ token: "", description, refusal: file });
      continue;
    }
    const { token } = file;
    // People choose a file again, since the input looks empty.
    const again = kept.find((earlier) => digestOf(earlier.token) === digestOf(token));
    if (again?.upload) pictures?.uploads.release(again.upload, "discard");
    if (again)
      Object.assign(again, { token, upload: file, refusal: undefined, description: description || again.description });
    else
      found.push({
        token,
        upload: file,
        description,
        ...(found.filter(({ refusal }) => !refusal).length >= max_pictures && { refusal: "count" }),
      });
  }
  return found.map((entry, at) => ({ ...entry, number: at + 1, description: cleanLine(entry.description) }));
}

/** A thumbnail is part of the page. With an address of its own, it would be a picture that anyone could be sent to. */
function formPictureOf({ token, description, upload }: Attachment): FormPicture {
  const { width = 0, height = 0, data } = upload?.thumbnail ?? {};
  return {
    id: token,
    description,
    thumbnail: data && { url: `data:image/webp;base64,${data.toString("base64")}`, width, height },
  };
}

function allowInlinePictures(reply: FastifyReply): void {
  const name = "content-security-policy";
  reply.header(name, String(reply.getHeader(name) ?? SAFETY_HEADERS[name]).replace("img-src 'self'", "$& data:"));
}

/** The uploads are in use while `work` runs. Afterwards, only those that the form shows again are kept. */
export async function withAttached<Result>(
  web: Web,
  request: FastifyRequest,
  posted: Posted,
  work: (attached: Attached) => Promise<Result>,
): Promise<Result> {
  const attachments = attachmentsOf(web, request, posted);
  let kept: Attachment[] = [];

  async function shownAgain(form: FormState, reply: FastifyReply, mayDecode: boolean): Promise<FormState> {
    if (attachments.length === 0) return form;
    if (mayDecode) await web.pictures?.addThumbnails(attachments, networkOf(web.visitorOf(request).address));
    kept = attachments.filter(({ refusal }) => !refusal);
    const pictures = kept.map(formPictureOf);
    if (pictures.some(({ thumbnail }) => thumbnail)) allowInlinePictures(reply);
    const told = form.problems ?? [];
    const isTold = (problem: Problem): boolean =>
      told.some(({ message, values }) => message === problem.message && values?.number === problem.values?.number);
    const refusals = attachments.flatMap(({ refusal, number }) =>
      refusal ? pictureProblem(web.forum.config, refusal, number) : [],
    );
    // The descriptions of kept pictures have moved to fields of their own.
    const left = attachments.filter(({ refusal }) => refusal).map(({ description }) => description);
    const typed = attachments.some(({ token }) => !posted.all("kept_picture").includes(token))
      ? []
      : [form.values?.picture_description];
    const values = { ...form.values, picture_description: [...left, ...typed].join("\n").trimEnd() };
    return { ...form, values, pictures, problems: [...told, ...refusals.filter((problem) => !isTold(problem))] };
  }

  try {
    return await work({ attachments, shownAgain });
  } finally {
    for (const attachment of attachments)
      if (attachment.upload)
        web.pictures?.uploads.release(attachment.upload, kept.includes(attachment) ? "keep" : "discard");
  }
}
