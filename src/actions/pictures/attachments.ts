// A form's attached pictures, and the checks on them that need no decoding.
import type { Config } from "../../config/settings.js";
import { checkText } from "../../guards/fields.js";
import { fieldProblem, type Problem } from "../../model/forms.js";
import { MAX_FRAMES, MAX_PIXELS } from "../../pictures/formats.js";
import type { Upload, UploadRefusal } from "./uploads.js";

const MAX_DESCRIPTION_LENGTH = 1000;

export type AttachmentRefusal = UploadRefusal | "expired" | "count" | "off";

export interface Attachment {
  /** What the form and its problems call it, from 1. */
  number: number;
  /** Empty for a file that was refused as it arrived. */
  token: string;
  description: string;
  upload?: Upload;
  refusal?: AttachmentRefusal;
}

export const QUOTA_FULL: Problem = { status: 507, field: "picture", message: "problem.picture_quota" };

export function pictureProblem(config: Config, refusal: AttachmentRefusal, number: number): Problem {
  const values = {
    number,
    pictures: config.max_pictures,
    megabytes: config.max_picture_mb,
    megapixels: MAX_PIXELS / 1e6,
    frames: MAX_FRAMES,
  };
  return {
    ...fieldProblem("picture", `problem.picture_${refusal}`, values),
    ...(refusal === "busy" && { status: 503 }),
  };
}

export const checkDescription = (description: string): Problem[] =>
  checkText("picture_description", description, MAX_DESCRIPTION_LENGTH, "optional");

export function checkAttachments(config: Config, attachments: Attachment[]): Problem[] {
  // A form may have kept its pictures from before they were turned off.
  const off = config.pictures === "off" ? "off" : undefined;
  return attachments.flatMap(({ number, description, refusal = off }) => [
    ...(refusal ? [pictureProblem(config, refusal, number)] : []),
    ...checkDescription(description),
  ]);
}

export const descriptionsIn = (attachments: Attachment[]): string[] =>
  attachments.flatMap(({ description }) => description || []);
