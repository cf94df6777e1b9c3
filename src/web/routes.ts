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
import { handleSolve, showSolve } from "./authors/solve.js";
import { type Handler, queued, type Web } from "./context.js";
import { handleJoin } from "./members/join.js";
import { handleAction } from "./moderators/actions.js";
import { sendBackup, sendBackupToScript, showBackup } from "./moderators/backup.js";
import { handleBoards, showBoards } from "./moderators/boards.js";
import { handleModeratorEdit, showModeratorEdit } from "./moderators/edit.js";
import { handleErase, showErase } from "./moderators/erase.js";
import { createGate, type DeskHandler, ownersOnly } from "./moderators/gate.js";
import { handleRenewal, showInvitation } from "./moderators/invitation.js";
import { handleModerators, showModerators } from "./moderators/moderators.js";
import { handleMove, handleMoveTicks, showMove } from "./moderators/move.js";
import { showBans, showDeskFeed, showItem, showListing, showLog } from "./moderators/pages.js";
import { handlePassword, showPasswordForm } from "./moderators/password.js";
import { handleModeratorPost, showModeratorForm } from "./moderators/post.js";
import { handleRules, showRules, showSpamFilter } from "./moderators/rules.js";
import { showDeskSearch } from "./moderators/search.js";
import { handleSettings, showSettings } from "./moderators/settings.js";
import { handleSetup, showSetup } from "./moderators/setup.js";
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
  ["GET", "/solve/:topic", showSolve],
  ["POST", "/solve/:topic", handleSolve],
  ["POST", "/delete/:topic/:post?", handleDeletion],
  ["GET", "/report/:topic/:post?", queued(showReportForm)],
  ["POST", "/report/:topic/:post?", handleReport],
];

/** The token is all that they ask for. */
const SETTING_UP: Route[] = [
  ["GET", "/setup/:token", showSetup, "open"],
  ["POST", "/setup/:token", handleSetup, "open"],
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
  ["POST", "/mod/ticked/:topic", handleMoveTicks],
  ["GET", "/mod/move/:topic", showMove],
  ["POST", "/mod/move/:topic", handleMove],
  ["GET", "/mod/erase", showErase],
  ["POST", "/mod/erase", handleErase],
  ["POST", "/mod/act", handleAction],
  ["GET", "/mod/password", showPasswordForm],
  ["POST", "/mod/password", handlePassword],
  ["GET", "/mod/sign-in", showSignedIn],
  ["POST", "/mod/sign-in", showSignedIn],
  ["POST", "/mod/sign-out", handleSignOut],
];

const OWNING: Route<DeskHandler>[] = [
  ["GET", "/mod/moderators", showModerators],
  ["POST", "/mod/moderators", handleModerators],
  ["GET", "/mod/settings", showSettings],
  ["POST", "/mod/settings", handleSettings],
  ["GET", "/mod/settings/boards", showBoards],
  ["POST", "/mod/settings/boards", handleBoards],
  ["GET", "/mod/invitation", showInvitation],
  ["POST", "/mod/invitation", handleRenewal],
  ["GET", "/mod/backup", showBackup],
  ["POST", "/mod/backup", sendBackup],
  ["GET", "/mod/backup.zip", sendBackupToScript],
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
