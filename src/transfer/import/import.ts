// Brings the spooled messages of another system into the forum.
import type { Forum } from "../../actions/forum.js";
import type { Actor } from "../../actions/moderators/log.js";
import { changeSettings, SettingsRefused } from "../../actions/settings/change.js";
import { requireWritable } from "../../actions/writer.js";
import { type BoardSettings, findBoard } from "../../model/boards.js";
import { formatItem } from "../../model/ids.js";
import { Failure } from "../../platform/errors.js";
import type { Progress } from "../../platform/slices.js";
import { serverLinks } from "../../render/links.js";
import { openRedirectFiles } from "../../store/redirects.js";
import { type BoardMapper, createBoardMapper, refuseTopicsOfUnknownBoards } from "./boards.js";
import { dryRunDestination, forumDestination } from "./destination.js";
import { formatNamed } from "./formats.js";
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
  boards: BoardsReport;
  /** How many lines the table of redirects got. */
  redirects: number;
}

interface BoardsReport {
  /** The entries that the import adds to the `boards` setting. */
  boardsAdded?: string[];
  /** The value that the operator is to give the `boards` setting, if that still lacks some of the source's boards. */
  boardsSetting?: string[];
  /** Why config.toml could not be changed, which does not fail the import. */
  settingsProblem?: string;
}

async function addBoards(
  forum: Forum | undefined,
  boards: BoardMapper,
  settings: BoardSettings,
  describesAll: boolean,
  { dryRun, actor }: ImportOptions,
): Promise<BoardsReport> {
  const wanted = boards.addTo(settings, describesAll);
  const added = wanted.boards.slice(settings.boards.length);
  const toPaste = added.length > 0 ? { boardsSetting: wanted.boards } : {};
  if (!boards.publicBoards().some(([{ format }]) => formatNamed(format)?.savesBoards)) return toPaste;
  try {
    if (forum && !dryRun) await changeSettings(forum, actor, (current) => boards.addTo(current, describesAll));
    return added.length > 0 ? { boardsAdded: added } : {};
  } catch (error) {
    if (!(error instanceof SettingsRefused)) throw error;
    return { ...toPaste, settingsProblem: error.message };
  }
}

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

  const boardsReport = await addBoards(forum, boards, settings, totals.topics > 0, options);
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
    boards: boardsReport,
  };
}
