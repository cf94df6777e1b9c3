// Collects the pictures of a posted form: new uploads, and those that were kept from an earlier attempt.
import type { FastifyRequest } from "fastify";
import type { Attachment } from "../../actions/pictures/attachments.js";
import { digestOf, type Uploads } from "../../actions/pictures/uploads.js";
import { cleanLine } from "../../model/text.js";
import type { Web } from "../context.js";
import { MultipartForm, type PostedForm } from "../http/form-body.js";

type Unnumbered = Omit<Attachment, "number">;

/** Splits the typed descriptions into one line for each picture. Further lines belong to the last. */
function linesFor(count: number, typed: string): string[] {
  const lines = typed.split("\n");
  return [...lines.slice(0, count - 1), lines.slice(count - 1).join(" ")];
}

/** A picture keeps its number when others are refused or taken out. A theme's form may not send the numbers. */
const keptNumbers = ({ all }: PostedForm): number[] =>
  all("kept_picture").map((_, at) => Number(/^[1-9]\d{0,3}$/.exec(all("kept_number")[at] ?? "")?.[0] ?? at + 1));

function keptAttachments(uploads: Uploads | undefined, posted: PostedForm, maxPictures: number): Attachment[] {
  const { all } = posted;
  return keptNumbers(posted)
    .slice(0, maxPictures)
    .flatMap((number, at): Attachment | [] => {
      const [token = "", description = ""] = [all("kept_picture")[at], all("kept_description")[at]];
      const upload = uploads?.find(token);
      if (!all("remove_picture").includes(token))
        return { number, token, upload, description, refusal: upload ? undefined : "expired" };
      if (upload) uploads?.release(upload, "discard");
      return [];
    });
}

function newAttachments(request: FastifyRequest, typed: string): Unnumbered[] {
  const files = request.body instanceof MultipartForm ? request.body.takeFiles() : [];
  const descriptions = linesFor(files.length, typed);
  return files.map((file, at) => {
    const description = descriptions[at] ?? "";
    if (typeof file === "string") return { token: "", description, refusal: file };
    return { token: file.token, upload: file, description, refusal: file.file.isOpen() ? undefined : "busy" };
  });
}

export interface PostedPictures {
  attachments: Attachment[];
  /** What was typed in the common description field, and belongs to none of them. */
  spare: string;
}

/**
 * The caller must release each attachment's upload. `isLeftOver` says that the common description field still has the
 * text that the form came back with, which is about a picture that is gone.
 */
export function picturesIn(web: Web, request: FastifyRequest, posted: PostedForm, isLeftOver: boolean): PostedPictures {
  const { forum, pictures } = web;
  const mayCarryPictures = request.body instanceof MultipartForm || posted.names.includes("kept_picture");
  if (forum.config.pictures === "off" && !mayCarryPictures) return { attachments: [], spare: "" };
  const maxPictures = forum.config.max_pictures;
  const typed = posted.form.picture_description ?? "";
  const earlier = keptAttachments(pictures?.uploads, posted, maxPictures);
  const sent = newAttachments(request, typed);

  // With no new file, the typed descriptions can only be meant for the kept pictures that have none.
  const undescribed = sent.length > 0 || isLeftOver ? [] : earlier.filter(({ description }) => !description.trim());
  const lines = linesFor(undescribed.length, typed);
  for (const [at, kept] of undescribed.entries()) kept.description = lines[at] ?? "";
  // A form that was kept while its moderator signed in has its descriptions in both places.
  const isKept = cleanLine(earlier.map(({ description }) => description).join("\n")) === cleanLine(typed);
  const spare = isKept || sent.length + undescribed.length > 0 ? "" : typed.trim();

  // People choose a file again, since the input looks empty. The new upload replaces the kept one.
  for (const kept of earlier) {
    const at = sent.findIndex(({ token }) => token && digestOf(token) === digestOf(kept.token));
    const [again] = at < 0 ? [] : sent.splice(at, 1);
    if (!again) continue;
    if (kept.upload) pictures?.uploads.release(kept.upload, "discard");
    Object.assign(kept, again, { description: again.description || kept.description });
  }

  const firstNew = Math.max(0, ...keptNumbers(posted)) + 1;
  let room = maxPictures;
  const attachments = [...earlier, ...sent.map((entry, at) => ({ ...entry, number: firstNew + at }))].map((entry) => ({
    ...entry,
    description: cleanLine(entry.description),
    refusal: entry.refusal ?? (room-- > 0 ? undefined : "count"),
  }));
  return { attachments, spare };
}
