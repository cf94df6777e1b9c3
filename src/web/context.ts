// The context that every handler gets, and the wiring of a server's parts.

import { randomUUID } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { createAlerts } from "../actions/alerts/alerts.js";
import { createAdmission } from "../actions/authors/admission.js";
import { createIdempotency } from "../actions/authors/idempotency.js";
import { createLostFields, type LostFields } from "../actions/authors/lost-fields.js";
import { sharesFactoryFor } from "../actions/authors/shares.js";
import type { Posting } from "../actions/authors/submit.js";
import type { Forum } from "../actions/forum.js";
import { createReporting, type FileReport } from "../actions/moderators/reports.js";
import type { PictureIntake } from "../actions/pictures/intake.js";
import { startPrerendering } from "../actions/readers/prerender.js";
import { createSpamFilter, type SpamFilter } from "../actions/spam/filter.js";
import { createHealthCheck, deleteExpiredData, type Health, keepServerLock } from "../actions/upkeep.js";
import { createSearcher, type Searcher } from "../catalog/search/searcher.js";
import { watchFolder } from "../catalog/sync/watch.js";
import { stylesheetsOf } from "../config/settings.js";
import type { Form } from "../model/forms.js";
import { attempt, errorMessage } from "../platform/errors.js";
import { withAccent } from "../render/accent.js";
import { type Check, checkOf, NO_CHECK, type Site } from "../render/site.js";
import { openThemeFiles, type ThemeFiles } from "../store/theme-files.js";
import { createPageCache, type ServePage } from "./cache/page-cache.js";
import { createPagePreparer } from "./cache/prepared-page.js";
import { createRenderQueue, type RenderQueue } from "./cache/render-queue.js";
import { createPeers, type Peers } from "./http/peers.js";
import { watchTheme } from "./theme.js";

const THEME_CHECK_MS = 500;
const SETTINGS_CHECK_MS = 200;
const UPKEEP_MS = 60_000;

export interface Web extends Posting, Peers {
  site(): Site;
  /** The shipped templates alone, for when a theme's error page is broken too. */
  shippedSite(): Site;
  themeFiles: ThemeFiles;
  /** Looks for changes in the theme now. Returns why pages still have an older theme and settings, if they do. */
  refreshTheme(): string;
  searcher: Searcher;
  spamFilter: SpamFilter;
  servePage: ServePage;
  renderQueue: RenderQueue;
  fileReport: FileReport;
  lostFields: LostFields;
  /** A new captcha question for a form. `sent` is the form that it follows, after a preview or a refusal. */
  ask(sent?: Form): Check;
  /** `pictures` is missing until this has been called, for the first upload. */
  loadPictures(): Promise<PictureIntake>;
  health(): Promise<Health>;
  /** Indexes the changes that commands have announced, and makes background work wait. */
  beforeRequest(): void;
  /** Ends timers and threads, once the writes under way are done. */
  stop(): Promise<void>;
}

export type Handler = (web: Web, request: FastifyRequest, reply: FastifyReply) => unknown;

/** For a page that is never cached and that crawlers can reach: it waits its turn like a cold one. */
export const queued =
  (handler: Handler): Handler =>
  (web, request, reply) =>
    web.renderQueue.run(request, "uncacheable", () => handler(web, request, reply));

/** For a page that many forums never use: its module is loaded at the first request. */
export const lazy =
  <Name extends string, Args extends unknown[]>(
    load: () => Promise<Record<NoInfer<Name>, (...args: Args) => unknown>>,
    name: Name,
  ) =>
  async (...args: Args): Promise<unknown> =>
    (await load())[name](...args);

export async function createWeb(forum: Forum): Promise<Web> {
  const { config, log, store } = forum;
  const themeFiles = withAccent(openThemeFiles(store.layout, config.file_re, stylesheetsOf(config)), config);
  const { site, shippedSite, refresh } = watchTheme(forum, themeFiles);
  const spamFilter = createSpamFilter(forum);
  const admission = createAdmission(forum, spamFilter, sharesFactoryFor(forum), site);
  const posting: Posting = {
    forum,
    admission,
    pictures: undefined,
    alerts: createAlerts(forum),
    idempotency: createIdempotency(forum),
  };
  function ask(sent?: Form): Check {
    if (config.enable_maptcha) return checkOf(site(), admission.newQuestion(sent));
    return config.members_only ? { ...NO_CHECK, nonce: randomUUID() } : NO_CHECK;
  }
  const peers = createPeers(forum);
  const renderQueue = createRenderQueue(peers);
  const searcher = createSearcher(forum.catalog, log);

  async function upkeep(): Promise<void> {
    await deleteExpiredData(forum);
    admission.forgetExpired();
    posting.pictures?.uploads.forgetExpired();
  }
  const logError = (error: unknown): void => log.error("Upkeep failed", { cause: errorMessage(error) });
  await upkeep().catch(logError);
  const health = createHealthCheck(forum);
  // The first check logs a file system that cannot take posts.
  await health();
  await spamFilter.start();
  forum.settings.onChange(() => {
    admission.refreshQuestions();
    void spamFilter.start();
    upkeep().catch(logError);
  });
  const watch = watchFolder(forum);
  const prerendering = startPrerendering(forum, site);
  const timers = [
    setInterval(() => {
      refresh();
      admission.refreshQuestions();
    }, THEME_CHECK_MS),
    setInterval(forum.settings.poll, SETTINGS_CHECK_MS),
    setInterval(() => upkeep().catch(logError), UPKEEP_MS),
    keepServerLock(forum),
  ];

  return {
    ...posting,
    ...peers,
    get pictures(): PictureIntake | undefined {
      return posting.pictures;
    },
    async loadPictures(): Promise<PictureIntake> {
      const { createPictureIntake } = await import("../actions/pictures/intake.js");
      posting.pictures ??= createPictureIntake(forum);
      return posting.pictures;
    },
    site,
    shippedSite,
    themeFiles,
    refreshTheme: refresh,
    searcher,
    spamFilter,
    ask,
    servePage: createPageCache(forum, createPagePreparer(forum, site, ask), renderQueue),
    renderQueue,
    fileReport: createReporting(posting, sharesFactoryFor(forum)),
    lostFields: createLostFields(),
    health,
    beforeRequest(): void {
      watch.poll();
      prerendering.giveWay();
    },
    async stop(): Promise<void> {
      timers.forEach(clearInterval);
      watch.stop();
      prerendering.stop();
      await Promise.all([posting.idempotency.idle(), store.locks.whenIdle()]);
      posting.pictures?.stop();
      // This also saves the tokens that were spent while the catalog was locked.
      attempt(admission.forgetExpired);
      await Promise.all([posting.alerts.stop(), spamFilter.stop(), searcher.stop()]);
    },
  };
}
