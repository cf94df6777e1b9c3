// Brings the spooled messages of another system into the forum.
import { isDeepStrictEqual } from "node:util";
import type { Forum } from "../../actions/forum.js";
import type { Actor } from "../../actions/moderators/log.js";
import { changeSettings, type SettingChanges, SettingsRefused } from "../../actions/settings/change.js";
import { requireWritable } from "../../actions/writer.js";
import { type BoardSettings, findBoard } from "../../model/boards.js";
import { formatItem } from "../../model/ids.js";
import { Failure } from "../../platform/errors.js";
import type { Progress } from "../../platform/slices.js";
import { serverLinks } from "../../render/links.js";
import { openRedirectFiles } from "../../store/redirects.js";
import { createBoardMapper, refuseTopicsOfUnknownBoards } from "./boards.js";
import { dryRunDestination, forumDestination } from "./destination.js";
import { createLinker } from "./links.js";
import { createEmailMasker } from "./mail/mask.js";
import type { Message } from "./message.js";
import { createPictureImporter } from "./pictures.js";
import { type PlaceOptions, placeMessages } from "./place.js";
import { createRedirectTable } from "./redirect-table.js";
import { createRedirects } from "./redirects.js";
import { type Refreshed, refreshMessages } from "./refresh.js";
import { siteNameOf, subPathOf } from "./sites.js";
import type { Spool } from "./spool.js";
import { addToTally, type Totals } from "./totals.js";

export interface ImportOptions {
  dryRun: boolean;
  refresh: boolean;
  /** The name of the board for every new topic. */
  board: string | undefined;
  keepAddresses: boolean;
  /** The file for a table of redirects. */
  redirectsFile: string | undefined;
  /** Who changes the settings. */
  actor: Actor;
  progress?: Progress;
}

export interface ImportResult {
  totals: Totals;
  refreshed: Refreshed | undefined;
  /** The new value for the `boards` setting, if it lacks some of the source's boards. */
  boardsSetting: string[] | undefined;
  /** Why the boards were not written to config.toml. */
  settingsProblem: string | undefined;
  /** How many lines the table of redirects got. */
  redirects: number;
}

/** Resolves with the reason if the settings cannot be changed, which does not fail the import. */
const saveBoards = (forum: Forum, actor: Actor, changes: SettingChanges): Promise<string | undefined> =>
  changeSettings(forum, actor, changes).then(
    () => undefined,
    (error) => (error instanceof SettingsRefused ? error.message : Promise.reject(error)),
  );

/** `forum` may be undefined only in a dry run. */
export async function importMessages(
  forum: Forum | undefined,
  spool: Spool,
  options: ImportOptions,
): Promise<ImportResult> {
  const { dryRun, redirectsFile, progress } = options;
  const forcedBoard = options.board ? findBoard(forum?.boards ?? [], options.board) : undefined;
  if (options.board && !forcedBoard)
    throw new Failure(`There is no board "${options.board}". Add it to boards in config.toml first.`);
  if (forum && !dryRun) requireWritable(forum);
  const real = forum && forumDestination(forum, forcedBoard?.id);
  if (!forcedBoard) refuseTopicsOfUnknownBoards(spool, (source) => real?.find(source) !== undefined);
  const settings = { boards: forum?.config.boards ?? [], board: forum?.config.board ?? {} };
  const boards = createBoardMapper(spool, settings, forcedBoard);
  const pictures = createPictureImporter(forum, dryRun);
  const files = forum && openRedirectFiles(forum.store);
  const redirects = files && createRedirects(files, spool.scratch);
  const linker = forum && files && redirects && createLinker(forum, files, redirects);
  const table = redirectsFile && !dryRun ? createRedirectTable(spool.scratch) : undefined;
  const { origin, base } = serverLinks(forum?.config.base_url ?? "").published;

  function addToTable({ site, oldPaths = [] }: Message, target: string): void {
    table?.add(
      oldPaths.map((path) => subPathOf(siteNameOf(site)) + path),
      origin + base + target,
    );
  }

  const placing: PlaceOptions = {
    spool,
    destination: real && !dryRun ? real : dryRunDestination(real),
    boards,
    pictures,
    linker,
    mask: options.keepAddresses ? (text) => ({ text, count: 0 }) : createEmailMasker(spool.senders),
    onPlaced(message, item, isSkipped): void {
      addToTable(message, `/${formatItem(item)}`);
      // A redirect would tell anyone that the skipped reply existed.
      if (!isSkipped) redirects?.add(message, `/${formatItem(item)}`);
    },
    now: (forum?.now() ?? Date.now()) / 1000,
    progress,
  };
  const totals = await placeMessages(placing).finally(pictures.stop);
  for (const [board, id] of boards.publicBoards()) {
    const pathOf = (id: string | undefined): string => (id ? `/boards/${encodeURIComponent(id)}` : "/");
    redirects?.add(board, pathOf(id ?? forcedBoard?.id));
    if (id) addToTable(board, pathOf(id));
  }

  const withBoards = (current: BoardSettings): BoardSettings => boards.addTo(current, totals.topics > 0);
  const wanted = withBoards(settings);
  const isChanged = !isDeepStrictEqual(wanted, { boards: [...settings.boards], board: { ...settings.board } });
  const settingsProblem =
    forum && !dryRun && isChanged ? await saveBoards(forum, options.actor, withBoards) : undefined;
  if (redirects && linker && !dryRun) {
    addToTally(
      totals.guessed,
      "an old URL keeps leading to an earlier import; --site tells two sites apart",
      await redirects.save(),
    );
    await linker.finish();
  }
  return {
    totals,
    refreshed: forum && options.refresh ? await refreshMessages(forum, placing, dryRun) : undefined,
    redirects: table && redirectsFile ? await table.writeTo(redirectsFile) : 0,
    boardsSetting: wanted.boards.length > settings.boards.length ? wanted.boards : undefined,
    settingsProblem,
  };
}
