// Decodes the pictures of forms: one at a time, fairly between networks, and sparingly before the captcha is solved.
import { createRateLimit } from "../../guards/rate-limit.js";
import type { Problem } from "../../model/forms.js";
import type { NewPictures } from "../../model/pictures.js";
import { createDecoder } from "../../pictures/decoder.js";
import type { EncodedPicture } from "../../pictures/encode.js";
import { errorMessage } from "../../platform/errors.js";
import { createFairQueue } from "../../platform/fair-queue.js";
import { peoplePerAddress } from "../authors/shared-address.js";
import type { Forum } from "../forum.js";
import { type Attachment, pictureProblem, QUOTA_FULL } from "./attachments.js";
import { namePictures } from "./naming.js";
import { createQuota } from "./quota.js";
import { createUploads, type Uploads } from "./uploads.js";

const WAITING_PER_PERSON = 16;
/** Thumbnails that one network may have in a minute, for each picture that a post may have. */
const THUMBNAILS_PER_PICTURE = 3;
/** All thumbnails share one owner in the fair queue, so that they take at most every other turn from posts. */
const THUMBNAIL_OWNER = "thumbnails";

export type Prepared = { problems: Problem[] } | { problems?: undefined; added: NewPictures; releaseQuota(): void };

export interface PictureIntake {
  uploads: Uploads;
  isQuotaFull(): boolean;
  /** For a post that has passed the guards. An attachment that cannot be decoded gets its `refusal`. */
  prepare(attachments: Attachment[], network: string): Promise<Prepared>;
  /** For a form that is shown again. Past the rate limit, uploads get no thumbnail, but are still kept. */
  addThumbnails(attachments: Attachment[], network: string): Promise<void>;
  stop(): void;
}

export function createPictureIntake(forum: Forum): PictureIntake {
  const uploads = createUploads(forum);
  const quota = createQuota(forum);
  const decoder = createDecoder();
  const { config } = forum;
  const enqueue = createFairQueue({
    running: 1,
    waiting: 64,
    get waitingPerOwner(): number {
      return WAITING_PER_PERSON * peoplePerAddress(config);
    },
  });
  const thumbnailLimit = createRateLimit(
    () => THUMBNAILS_PER_PICTURE * config.max_pictures * peoplePerAddress(config),
    forum.now,
  );

  /** Undefined if the queue is full or the decoder fails. Neither is the picture's fault, so its upload stays. */
  const decode = <Result>(owner: string, job: () => Promise<Result>): Promise<Result | undefined> =>
    enqueue(owner, job).catch(
      (error) => void forum.log.error("A picture could not be decoded", { cause: errorMessage(error) }),
    );

  async function prepare(attachments: Attachment[], network: string): Promise<Prepared> {
    const described: [EncodedPicture, string][] = [];
    for (const attachment of attachments) {
      const { upload, description, number } = attachment;
      const result = upload ? await decode(network, () => decoder.picture(upload.file.read())) : "expired";
      if (!result) return { problems: [{ status: 503, message: "problem.picture_retry", values: { number } }] };
      // An upload that was evicted meanwhile is reported as expired, not as damaged.
      const encoded = typeof result === "string" && !upload?.file.isOpen() ? "expired" : result;
      if (typeof encoded === "string") {
        attachment.refusal = encoded;
        return { problems: [pictureProblem(config, encoded, number)] };
      }
      described.push([encoded, description]);
    }
    const added = namePictures(described);
    const releaseQuota = quota.reserve(added);
    return releaseQuota ? { added, releaseQuota } : { problems: [QUOTA_FULL] };
  }

  async function addThumbnails(attachments: Attachment[], network: string): Promise<void> {
    for (const attachment of attachments) {
      const { upload, refusal } = attachment;
      if (!upload?.file.isOpen() || upload.thumbnail || refusal || thumbnailLimit.secondsToWait(network) > 0) continue;
      thumbnailLimit.count(network);
      const thumbnail = await decode(THUMBNAIL_OWNER, () => decoder.thumbnail(upload.file.read()));
      if (typeof thumbnail === "string") attachment.refusal = thumbnail;
      else upload.thumbnail = thumbnail;
    }
  }

  return {
    uploads,
    prepare,
    addThumbnails,
    isQuotaFull: quota.isFull,
    stop(): void {
      decoder.stop();
      uploads.close();
    },
  };
}
