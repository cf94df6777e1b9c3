// The pages that explain how to follow something, and give its feeds. A feed itself is raw XML in a browser.
import { readPublicSubmission } from "../../actions/readers/read.js";
import { streamSteps, watchItem } from "../../actions/readers/streams.js";
import { formatItem } from "../../model/ids.js";
import { type Followed, renderFollow } from "../../render/views/follow.js";
import type { Resource } from "../cache/prepared-page.js";
import type { Handler, Web } from "../context.js";
import { itemIn, param } from "../http/params.js";
import { found, HTML } from "../http/responses.js";
import { serveWithOrigin } from "./feeds.js";
import { boardIn } from "./pages.js";

const pageOf = (web: Web, followed: Followed, origin: string, invite: string, isCurrent?: () => boolean): Resource => ({
  type: HTML,
  noindex: true,
  isCurrent,
  render: () => renderFollow(web.site(), followed, origin, invite),
});

export const showFollowList: Handler = (web, request, reply) => {
  const board = boardIn(web, request);
  return serveWithOrigin(web, request, reply, `follow list ${board?.id ?? ""}`, (origin, invite) =>
    pageOf(web, { board }, origin, invite),
  );
};

export const showFollowItem: Handler = (web, request, reply) => {
  const item = itemIn(request);
  return serveWithOrigin(web, request, reply, `follow item ${formatItem(item)}`, (origin, invite) => {
    const isCurrent = watchItem(web.forum, item);
    return {
      ...pageOf(web, found(readPublicSubmission(web.forum, item)), origin, invite, isCurrent),
      topic: item.topic,
    };
  });
};

export const showFollowSignature: Handler = (web, request, reply) => {
  const signature = param(request, "signature");
  return serveWithOrigin(web, request, reply, `follow signature ${signature}`, function* (origin, invite) {
    const { entries, isCurrent } = yield* streamSteps(web.forum, { kind: "signed", signature }, {}, 1);
    found(entries[0]);
    return pageOf(web, { signature }, origin, invite, isCurrent);
  });
};
