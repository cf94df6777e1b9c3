// The page on which a topic's author chooses its answer.
import type { Problem } from "../../model/forms.js";
import { isReply } from "../../model/opening.js";
import type { TopicPage } from "../../model/pages.js";
import type { OwnedSubmission } from "../../model/submission.js";
import { withQuery } from "../links.js";
import type { Site } from "../site.js";
import { problemText } from "./form.js";
import { pagerOf, titleOf } from "./parts.js";
import { privateLink, solvableView } from "./status.js";

export interface Refusal {
  problem: Problem;
  /** What was typed for a reply's number. */
  typed?: string;
}

export function renderSolve(site: Site, owned: OwnedSubmission, page: TopicPage, refusal?: Refusal): string {
  const { topic, posts, paging } = page;
  const action = privateLink(site, "solve", owned);
  const replies = posts
    .map(({ id, record }) => ({ item: { topic: topic.id, post: id }, topic: topic.record, post: record }))
    .filter((entry) => entry.post && isReply(entry));
  return site.templates.render("solve.njk", {
    title: titleOf(site, topic.record, topic.id),
    action,
    back: privateLink(site, "status", owned),
    problem: refusal && problemText(site, refusal.problem),
    typed: refusal?.typed,
    entries: replies.map((entry) => solvableView(site, owned, entry)),
    pager: pagerOf(paging, (number) => withQuery(action, { page: number })),
  });
}
