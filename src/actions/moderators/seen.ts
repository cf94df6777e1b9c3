// Checks that an item is still as the moderator saw it. Where nothing is said to have been seen, it is taken as it is.
import { formatItem } from "../../model/ids.js";
import { revisionOf, type Submission } from "../../model/submission.js";
import { Failure } from "../../platform/errors.js";

/** The item was edited, or reported again, after the moderator read it. */
export class NotAsSeen extends Failure {
  constructor(
    readonly how: "edited" | "reported",
    { item }: Pick<Submission, "item">,
  ) {
    super(`${formatItem(item)} was ${how} after you saw it. Read it again.`);
  }
}

export function requireSeen(submission: Submission, revision: string | undefined): void {
  if (revision !== undefined && revision !== revisionOf(submission)) throw new NotAsSeen("edited", submission);
}
