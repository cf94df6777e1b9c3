// Entry point of the optional browser script. Every page works without it, so a part that throws does not stop the
// others.
import { dropPostedDraft, keepDrafts, resumeDraft } from "./drafts.js";
import { offerRemembering, showOwnLinks, tellOfReplies } from "./own-posts.js";
import { page } from "./page.js";
import { pollForReplies } from "./poll.js";
import { placeForm, replyInPlace } from "./reply.js";
import { showLocalTimes } from "./times.js";
import { markNewPosts } from "./unread.js";

function runEach(...parts: (() => unknown)[]): void {
  for (const part of parts) {
    try {
      part();
    } catch (error) {
      reportError(error);
    }
  }
}

const { topic, active = 0, owned, isList = false } = page;

function decoratePosts(id: string, latest: number): void {
  runEach(
    () => markNewPosts(id, latest, active),
    () => showOwnLinks(id),
  );
}

runEach(showLocalTimes, keepDrafts);
for (const event of ["focus", "pageshow"]) addEventListener(event, () => resumeDraft() && topic && placeForm());
if (owned)
  runEach(
    () => dropPostedDraft(owned),
    () => offerRemembering(owned),
  );
if (topic) {
  runEach(replyInPlace);
  decoratePosts(topic, active);
  pollForReplies(topic, active, (latest) => {
    runEach(placeForm, showLocalTimes);
    decoratePosts(topic, latest);
  });
}
runEach(() => tellOfReplies(isList));
