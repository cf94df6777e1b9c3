// Brings the spooled messages of another system into the forum.
import type { Forum } from "../../actions/forum.js";
import { requireWritable } from "../../actions/writer.js";
import { findBoard } from "../../model/boards.js";
import { Failure } from "../../platform/errors.js";
import type { Progress } from "../../platform/slices.js";
import { itemLink, serverLinks } from "../../render/links.js";
import { createBoardMapper, refuseTopicsOfUnknownBoards } from "./boards.js";
import { dryRunDestination, forumDestination } from "./destination.js";
import { createEmailMasker } from "./mail/mask.js";
import { createPictureImporter } from "./pictures.js";
import { type PlaceOptions, placeMessages } from "./place.js";
import { createRedirects } from "./redirects.js";
import { type Refreshed, refreshMessages } from "./refresh.js";
import type { Spool } from "./spool.js";
import type { Totals } from "./totals.js";

export interface ImportOptions {
  dryRun: boolean;
  refresh: boolean;
  /** The name of the board for every new topic. */
  board: string | undefined;
  keepAddresses: boolean;
  wantsRedirects: boolean;
  progress?: Progress;
}

export interface ImportResult {
  totals: Totals;
  refreshed: Refreshed | undefined;
  /** The new value for the `boards` setting, if it lacks some of the source's boards. */
  boardsSetting: string[] | undefined;
  redirects: string[];
}

/** `forum` may be undefined only in a dry run. */
export async function importMessages(
  forum: Forum | undefined,
  spool: Spool,
  options: ImportOptions,
): Promise<ImportResult> {
  const { dryRun, progress } = options;
  const forcedBoard = options.board ? findBoard(forum?.boards ?? [], options.board) : undefined;
  if (options.board && !forcedBoard)
    throw new Failure(`There is no board "${options.board}". Add it to boards in config.toml first.`);
  if (forum && !dryRun) requireWritable(forum);
  const real = forum && forumDestination(forum, forcedBoard?.id);
  if (!forcedBoard) refuseTopicsOfUnknownBoards(spool, (source) => real?.find(source) !== undefined);
  const boards = createBoardMapper(spool, forum?.boards ?? [], forcedBoard);
  const pictures = createPictureImporter(forum, dryRun);
  const redirects = createRedirects();
  const links = serverLinks(forum?.config.base_url ?? "");
  const { origin } = links.published;

  const placing: PlaceOptions = {
    spool,
    destination: real && !dryRun ? real : dryRunDestination(real),
    boards,
    pictures,
    mask: options.keepAddresses ? (text) => ({ text, count: 0 }) : createEmailMasker(spool.senders),
    onPlaced({ oldPaths }, item): void {
      if (options.wantsRedirects && oldPaths) redirects.add(oldPaths, origin + itemLink(links, item));
    },
    now: (forum?.now() ?? Date.now()) / 1000,
    progress,
  };
  const totals = await placeMessages(placing).finally(pictures.stop);
  const refreshed = forum && options.refresh ? await refreshMessages(forum, placing, dryRun) : undefined;

  for (const [board, paths] of boards.oldPaths()) redirects.add(paths, origin + links.list({ board }));
  const missing = boards.missingFromSettings();
  return {
    totals,
    refreshed,
    redirects: redirects.lines(),
    boardsSetting: missing.length > 0 ? [...(forum?.config.boards ?? []), ...missing] : undefined,
  };
}
