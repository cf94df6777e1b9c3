// The map of the site. Paths are below the sub-path of `base_url`, if it has one.

import { handleReport, handleSubmission, showReportForm } from "./authors/posting.js";
import {
  handleAuthorReply,
  handleDeletion,
  handleEdit,
  showAuthorReplyForm,
  showEditForm,
  showStatus,
} from "./authors/private-link.js";
import { type Handler, lazy, queued, type Web } from "./context.js";
import { handleJoin } from "./members/join.js";
import { handleAction } from "./moderators/actions.js";
import { handleModeratorEdit, showModeratorEdit } from "./moderators/edit.js";
import { createGate, type DeskHandler, ownersOnly } from "./moderators/gate.js";
import { showBans, showDeskFeed, showItem, showListing, showLog } from "./moderators/pages.js";
import { handleModeratorPost, showModeratorForm } from "./moderators/post.js";
import { handleRules, showRules, showSpamFilter } from "./moderators/rules.js";
import { showDeskSearch } from "./moderators/search.js";
import { handleSignOut, showSignedIn } from "./moderators/sign-in.js";
import { showDeskTopic } from "./moderators/topic.js";
import { showHealth } from "./monitoring.js";
import { followingMoves } from "./moved.js";
import { sendDeskPicture, sendOwnPicture, sendPicture } from "./pictures/serving.js";
import { showRobots, showSitemap } from "./readers/discovery.js";
import { showAnswersFeed, showListFeed, showRecentFeed, showRepliesFeed, showTopicFeed } from "./readers/feeds.js";
import { showFollowItem, showFollowList, showFollowSignature } from "./readers/follow.js";
import { followPermalink, listAsJson, showAbout, showHelp, showList, showTopic, topicAsJson } from "./readers/pages.js";
import { showSearch } from "./readers/search.js";
import { sendStatic } from "./readers/static-files.js";
import { latestAsJson, showAnswers, showRecent, showSigned } from "./readers/streams.js";

/**
 * In a members-only forum a route is closed to non-members, unless it is "open", serves the open pages' "styles", or
 * also takes the invitation's "token" as `?invite=`.
 */
export type Access = "open" | "styles" | "token";

export type Route<Takes = Handler> = [method: "GET" | "POST", path: string, handler: Takes, access?: Access];

const READING: Route[] = [
  ["GET", "/", showList],
  ["GET", "/boards/:board", showList],
  ["GET", "/:topic", showTopic],
  ["GET", "/:topic/:post", queued(followPermalink)],
  ["GET", "/recent", showRecent],
  ["GET", "/by/:signature", showSigned],
  ["GET", "/by/:signature/replies", showAnswers],
  ["GET", "/follow", showFollowList],
  ["GET", "/boards/:board/follow", showFollowList],
  ["GET", "/:topic/follow", showFollowItem],
  ["GET", "/:topic/:post/follow", showFollowItem],
  ["GET", "/by/:signature/follow", showFollowSignature],
  ["GET", "/about", showAbout],
  ["GET", "/help", showHelp],
  ["GET", "/search", showSearch],
  ["GET", "/feed.atom", showListFeed, "token"],
  ["GET", "/boards/:board/feed.atom", showListFeed, "token"],
  ["GET", "/:topic/feed.atom", showTopicFeed, "token"],
  ["GET", "/:topic/:post/feed.atom", showRepliesFeed, "token"],
  ["GET", "/recent.atom", showRecentFeed, "token"],
  ["GET", "/by/:signature/replies.atom", showAnswersFeed, "token"],
  ["GET", "/sitemap.xml", showSitemap],
  ["GET", "/robots.txt", showRobots, "open"],
  ["GET", "/api/topics", listAsJson, "token"],
  ["GET", "/api/topics/:topic", topicAsJson, "token"],
  ["GET", "/api/topics/:topic/latest", latestAsJson, "token"],
  ["GET", "/pictures/:topic/:post/:file", sendPicture],
  ["GET", "/static/:name", sendStatic, "styles"],
  ["GET", "/healthz", showHealth, "open"],
  ["GET", "/join/:token", handleJoin, "open"],
];

const POSTING: Route[] = [
  ["POST", "/", handleSubmission],
  ["POST", "/:topic", handleSubmission],
  ["GET", "/status/:topic/:post?", showStatus],
  ["GET", "/status/:topic/:post/:file", sendOwnPicture],
  ["GET", "/edit/:topic/:post?", showEditForm],
  ["POST", "/edit/:topic/:post?", handleEdit],
  ["GET", "/reply/:topic", showAuthorReplyForm],
  ["POST", "/reply/:topic", handleAuthorReply],
  ["GET", "/solve/:topic", lazy(() => import("./authors/solve.js"), "showSolve")],
  ["POST", "/solve/:topic", lazy(() => import("./authors/solve.js"), "handleSolve")],
  ["POST", "/delete/:topic/:post?", handleDeletion],
  ["GET", "/report/:topic/:post?", queued(showReportForm)],
  ["POST", "/report/:topic/:post?", handleReport],
];

/** The token is all that they ask for. */
const SETTING_UP: Route[] = [
  ["GET", "/setup/:token", lazy(() => import("./moderators/setup.js"), "showSetup"), "open"],
  ["POST", "/setup/:token", lazy(() => import("./moderators/setup.js"), "handleSetup"), "open"],
];

const MODERATING: Route<DeskHandler>[] = [
  ["GET", "/mod", showListing("queue")],
  ["GET", "/mod/", showListing("queue")],
  ["GET", "/mod/reports", showListing("reports")],
  ["GET", "/mod/recent", showListing("recent")],
  ["GET", "/mod/item/:topic/:post?", showItem],
  ["GET", "/mod/topic/:topic", showDeskTopic],
  ["GET", "/mod/pictures/:topic/:post/:file", sendDeskPicture],
  ["GET", "/mod/search", showDeskSearch],
  ["GET", "/mod/rules", showRules("rules")],
  ["POST", "/mod/rules", handleRules("rules")],
  ["GET", "/mod/questions", showRules("questions")],
  ["POST", "/mod/questions", handleRules("questions")],
  ["GET", "/mod/spam", showSpamFilter],
  ["GET", "/mod/bans", showBans],
  ["GET", "/mod/log", showLog],
  ["GET", "/mod/feed.atom", showDeskFeed],
  ["GET", "/mod/write/:topic?", showModeratorForm],
  ["POST", "/mod/write/:topic?", handleModeratorPost],
  ["GET", "/mod/edit/:topic/:post?", showModeratorEdit],
  ["POST", "/mod/edit/:topic/:post?", handleModeratorEdit],
  ["POST", "/mod/ticked/:topic", lazy(() => import("./moderators/move.js"), "handleMoveTicks")],
  ["GET", "/mod/move/:topic", lazy(() => import("./moderators/move.js"), "showMove")],
  ["POST", "/mod/move/:topic", lazy(() => import("./moderators/move.js"), "handleMove")],
  ["GET", "/mod/erase", lazy(() => import("./moderators/erase.js"), "showErase")],
  ["POST", "/mod/erase", lazy(() => import("./moderators/erase.js"), "handleErase")],
  ["POST", "/mod/act", handleAction],
  ["GET", "/mod/password", lazy(() => import("./moderators/password.js"), "showPasswordForm")],
  ["POST", "/mod/password", lazy(() => import("./moderators/password.js"), "handlePassword")],
  ["GET", "/mod/sign-in", showSignedIn],
  ["POST", "/mod/sign-in", showSignedIn],
  ["POST", "/mod/sign-out", handleSignOut],
];

const OWNING: Route<DeskHandler>[] = [
  ["GET", "/mod/moderators", lazy(() => import("./moderators/moderators.js"), "showModerators")],
  ["POST", "/mod/moderators", lazy(() => import("./moderators/moderators.js"), "handleModerators")],
  ["GET", "/mod/settings", lazy(() => import("./moderators/settings.js"), "showSettings")],
  ["POST", "/mod/settings", lazy(() => import("./moderators/settings.js"), "handleSettings")],
  ["GET", "/mod/settings/boards", lazy(() => import("./moderators/boards.js"), "showBoards")],
  ["POST", "/mod/settings/boards", lazy(() => import("./moderators/boards.js"), "handleBoards")],
  ["GET", "/mod/invitation", lazy(() => import("./moderators/invitation.js"), "showInvitation")],
  ["POST", "/mod/invitation", lazy(() => import("./moderators/invitation.js"), "handleRenewal")],
  ["GET", "/mod/backup", lazy(() => import("./moderators/backup.js"), "showBackup")],
  ["POST", "/mod/backup", lazy(() => import("./moderators/backup.js"), "sendBackup")],
  ["GET", "/mod/backup.zip", lazy(() => import("./moderators/backup.js"), "sendBackupToScript")],
];

const UPLOAD_PATHS = ["/", "/:topic", "/reply/:topic", "/mod/write/:topic?", "/mod/settings"];

/** Whether it also takes multipart/form-data while pictures are on. */
export const takesUploads = ([method, path]: Route): boolean => method === "POST" && UPLOAD_PATHS.includes(path);

export function routesOf(web: Web): Route[] {
  const gated = createGate(web);
  return [
    ...READING,
    ...POSTING,
    ...SETTING_UP,
    ...MODERATING.map(([method, path, handler]): Route => [method, path, gated(handler), "open"]),
    ...OWNING.map(([method, path, handler]): Route => [method, path, gated(ownersOnly(handler)), "open"]),
  ].map(
    ([method, path, handler, ...access]): Route => [method, path, followingMoves(method, path, handler), ...access],
  );
}
