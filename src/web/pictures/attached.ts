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

function keptAttachments(uploads: Uploads, { all }: PostedForm, maxPictures: number): Unnumbered[] {
  return all("kept_picture")
    .slice(0, maxPictures)
    .flatMap((token, at): Unnumbered | [] => {
      const upload = uploads.find(token);
      if (all("remove_picture").includes(token)) {
        if (upload) uploads.release(upload, "discard");
        return [];
      }
      return { token, upload, description: all("kept_description")[at] ?? "", refusal: upload ? undefined : "expired" };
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

/** The caller must release each attachment's upload. */
export function attachmentsOf({ forum, pictures }: Web, request: FastifyRequest, posted: PostedForm): Attachment[] {
  if (!pictures) return [];
  const maxPictures = forum.config.max_pictures;
  const typed = posted.form.picture_description ?? "";
  const [earlier, sent] = [keptAttachments(pictures.uploads, posted, maxPictures), newAttachments(request, typed)];

  // People choose a file again, since the input looks empty. The new upload replaces the kept one.
  for (const kept of earlier) {
    const at = sent.findIndex(({ token }) => token && digestOf(token) === digestOf(kept.token));
    const [again] = at < 0 ? [] : sent.splice(at, 1);
    if (!again) continue;
    if (kept.upload) pictures.uploads.release(kept.upload, "discard");
    Object.assign(kept, again, { description: again.description || kept.description });
  }
  // With no new file, the typed descriptions can only be meant for the kept ones.
  const undescribed = sent.length === 0 && earlier.every(({ description }) => !description) ? earlier : [];
  const lines = linesFor(undescribed.length, typed);
  for (const [at, kept] of undescribed.entries()) kept.description = lines[at] ?? "";

  let room = maxPictures;
  return [...earlier, ...sent].map((entry, at) => ({
    ...entry,
    number: at + 1,
    description: cleanLine(entry.description),
    refusal: entry.refusal ?? (room-- > 0 ? undefined : "count"),
  }));
}
