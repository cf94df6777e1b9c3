// Entry point of the optional browser script. Every page works without it, so a part that throws does not stop the
// others.
import { autosaveDrafts, deletePostedDraft, resumeDraft } from "./drafts.js";
import { addRememberButton, notifyOfReplies, showOwnLinks } from "./own-posts.js";
import { page } from "./page.js";
import { pollForReplies } from "./poll.js";
import { enableInlineReplies, placeForm } from "./reply.js";
import { showLocalTimes } from "./times.js";
import { markNewPosts } from "./unread.js";

function runIsolated(...parts: (() => unknown)[]): void {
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
  runIsolated(
    () => markNewPosts(id, latest, active),
    () => showOwnLinks(id),
  );
}

runIsolated(showLocalTimes, autosaveDrafts);
for (const event of ["focus", "pageshow"]) addEventListener(event, () => resumeDraft() && topic && placeForm());
if (owned)
  runIsolated(
    () => deletePostedDraft(owned),
    () => addRememberButton(owned),
  );
if (topic) {
  runIsolated(enableInlineReplies);
  decoratePosts(topic, active);
  pollForReplies(topic, active, (latest) => {
    runIsolated(placeForm, showLocalTimes);
    decoratePosts(topic, latest);
  });
}
runIsolated(() => notifyOfReplies(isList));
