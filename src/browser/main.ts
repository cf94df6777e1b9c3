// Entry point of the optional browser script. Every page works without it, so a part that throws does not stop the
// others.
import { autosaveDrafts, deletePostedDraft } from "./drafts.js";
import { addRememberButton, notifyOfReplies, showOwnLinks } from "./own-posts.js";
import { page } from "./page.js";
import { trackNewReplies } from "./poll.js";
import { enableInlineReplies, placeForm } from "./reply.js";
import { showLocalTimes } from "./times.js";
import { rememberReadMarks } from "./unread.js";

function runIsolated(...parts: (() => unknown)[]): void {
  for (const part of parts) {
    try {
      part();
    } catch (error) {
      reportError(error);
    }
  }
}

const { topic, owned, isList = false } = page;

runIsolated(showLocalTimes, autosaveDrafts, rememberReadMarks);
if (owned)
  runIsolated(
    () => deletePostedDraft(owned),
    () => addRememberButton(owned),
  );
if (topic) {
  const showLinks = (): void => showOwnLinks(topic);
  runIsolated(enableInlineReplies, showLinks, () =>
    trackNewReplies(topic, () => runIsolated(placeForm, showLocalTimes, showLinks)),
  );
}
addEventListener("pageshow", rememberReadMarks);
runIsolated(() => notifyOfReplies(isList));
