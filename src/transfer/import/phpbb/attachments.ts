// Finds a post's attachments in phpBB's files/ folder, and writes the lines that stand for them.
import type { SourceFile } from "../files.js";
import { attachmentLine } from "../formats/markdown.js";
import { type PictureFile, unlessPicture } from "../message.js";
import type { Attachment, Installation } from "./installation.js";
import { decodeEntities } from "./parse.js";

export interface PostAttachments {
  pictures: (PictureFile | undefined)[];
  /** A reason for each file that is not among the pictures. */
  leftOut: string[];
  /** The line for `[attachment=index]name`. */
  inlineLine(index: number, name: string): string;
  /** The lines that `inlineLine` has not given. */
  otherLines(): string[];
}

const PICTURE_NAME = /\.(?:jpe?g|png|gif|webp)$/i;

const lastSegment = (path = ""): string => path.split(/[/\\]/).findLast((part) => /[^.]/.test(part)) ?? "";

/** No name in the dump can lead outside the folder of uploads. */
function findFile(
  { config }: Installation,
  { storedName, comment }: Attachment,
  dump: SourceFile,
): PictureFile | undefined {
  const folders = ["files", "../files", lastSegment(config.get("upload_path")) || "files"];
  const file = folders.map((folder) => dump.relativeFile(`${folder}/${lastSegment(storedName)}`)).find(Boolean);
  return file && { ...file, description: decodeEntities(comment) };
}

/** `areWithheld` is set for a public post whose files guests could neither see nor download. */
export function attachmentsOf(
  installation: Installation,
  post: number,
  dump: SourceFile,
  areWithheld: boolean,
): PostAttachments {
  const pictures: PostAttachments["pictures"] = [];
  const leftOut: string[] = [];
  const attachments = installation.found.has("attachments") ? installation.attachments.group(post) : [];
  const lines = Array.from(attachments, (attachment) => {
    const name = decodeEntities(attachment.name);
    const label = areWithheld ? "" : [name, decodeEntities(attachment.comment)].filter(Boolean).join(" — ");
    const line = attachmentLine(label).trim();
    if (!areWithheld && PICTURE_NAME.test(name))
      return { name, line: unlessPicture(pictures.push(findFile(installation, attachment, dump)) - 1, line) };
    leftOut.push(areWithheld ? "guests could not download it" : "not a JPEG, PNG, WebP or GIF picture");
    return { name, line };
  });
  const others = new Set(lines);
  return {
    pictures,
    leftOut,
    inlineLine(index, name): string {
      // The index counts from the newest, and goes stale when a file is deleted.
      const found = [lines.at(-1 - index), ...lines].find((entry) => entry?.name === name);
      if (found) others.delete(found);
      return found?.line ?? attachmentLine(name);
    },
    otherLines: () => Array.from(others, ({ line }) => line),
  };
}
