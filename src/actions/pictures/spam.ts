// Recognises pictures that moderators removed as spam, by their fingerprints, which outlast a purge of the files.
import { HELD_FOR_SPAM_PICTURE } from "../../model/hold-reasons.js";
import { formatItem } from "../../model/ids.js";
import { homeOf } from "../../model/moves.js";
import { textItemOf } from "../../model/opening.js";
import { isSamePicture, type Picture, picturesOf } from "../../model/pictures.js";
import type { Submission } from "../../model/submission.js";
import type { Forum } from "../forum.js";
import type { Writer } from "../writer.js";

const MAX_FINGERPRINTS = 2000;

const fingerprintsOf = (pictures: Picture[]): string[] => pictures.flatMap(({ fingerprint }) => fingerprint || []);

/** A topic's pictures are its opening post's, whichever of the two a verdict names, and wherever that has moved. */
const ownerOf = ({ item, post }: Submission): string => formatItem(homeOf(textItemOf(item), post));

export function isSpamPicture({ store }: Forum, pictures: Picture[]): boolean {
  const known = store.ledgers.spamPictures.read();
  return fingerprintsOf(pictures).some((own) => known.some(({ fingerprint }) => isSamePicture(own, fingerprint)));
}

export function rememberSpamPictures({ ledgers }: Writer, submission: Submission): Promise<boolean> {
  const item = ownerOf(submission);
  const added = fingerprintsOf(picturesOf(submission.post)).map((fingerprint) => ({ item, fingerprint }));
  return ledgers.spamPictures.update((known) =>
    known.some((entry) => entry.item === item) ? known : [...known, ...added].slice(-MAX_FINGERPRINTS),
  );
}

/** For a verdict that is undone. */
export function forgetSpamPictures({ ledgers }: Writer, submission: Submission): Promise<boolean> {
  return ledgers.spamPictures.update((known) => known.filter(({ item }) => item !== ownerOf(submission)));
}

/** Approving a picture that was held as a copy of spam deletes the fingerprints that matched it. */
export async function clearSpamMatches({ ledgers }: Writer, { post }: Submission): Promise<void> {
  if (post?.state !== "held" || !post.held_for?.includes(HELD_FOR_SPAM_PICTURE)) return;
  const approved = fingerprintsOf(picturesOf(post));
  await ledgers.spamPictures.update((known) =>
    known.filter(({ fingerprint }) => !approved.some((own) => isSamePicture(own, fingerprint))),
  );
}
