// Readers' reports. They reach the desk, and hide nothing by themselves.
import { checkText } from "../../guards/fields.js";
import { createRateLimit } from "../../guards/rate-limit.js";
import type { SharesFactory } from "../../guards/shares.js";
import type { Problem } from "../../model/forms.js";
import { formatItem, type Item, parseItem } from "../../model/ids.js";
import { type IpAddress, networkOf } from "../../model/ip-addresses.js";
import { digestOfReports } from "../../model/reports.js";
import { mainRecordOf } from "../../model/submission.js";
import { isListed, standingOf } from "../../model/visibility.js";
import type { Report } from "../../store/ledgers.js";
import type { Visitor } from "../authors/admission.js";
import { problemsOfError } from "../authors/drafts.js";
import { shareExceededProblems } from "../authors/queue-places.js";
import { rateLimitProblems } from "../authors/rate-limits.js";
import { peoplePerAddress } from "../authors/shared-address.js";
import type { Posting } from "../authors/submit.js";
import type { Forum } from "../forum.js";
import { readPublicSubmission, readSubmission } from "../readers/read.js";
import { type LedgerWriter, namesInLedgers, type Writer, withWriter } from "../writer.js";
import { type Actor, moderate } from "./log.js";
import { NotAsSeen, requireSeen } from "./seen.js";

const REPORTS_PER_MINUTE = 3;
const MAX_REASON_LENGTH = 500;
const MAX_REPORTS_PER_ITEM = 10;

const idOf = ({ item, timestamp, reason }: Report): string => `${item} ${timestamp} ${reason}`;

/** A report is closed while readers cannot see its item, as in a removed topic, and open again once they can. */
export function openReports(forum: Forum, item?: Item): Report[] {
  const { items, ledgers } = forum.store;
  const names = item && items.namesOf(item).map(formatItem);
  return ledgers.reports.read().flatMap((report) => {
    const filed = (!names || names.includes(report.item)) && parseItem(report.item);
    if (!filed || !items.stamp(filed)) return [];
    const submission = readSubmission(forum, items.present(filed));
    const isOpen = [submission.topic, mainRecordOf(submission)].every((record) => isListed(standingOf(record)));
    return isOpen ? { ...report, item: formatItem(submission.item) } : [];
  });
}

/** Returns the problems, or none once the report is stored. */
export type FileReport = (item: Item, reason: string, visitor: Visitor) => Promise<Problem[]>;

export function createReporting({ forum, admission, alerts }: Posting, createShares: SharesFactory): FileReport {
  const rateLimit = createRateLimit(() => REPORTS_PER_MINUTE * peoplePerAddress(forum.config), forum.now);
  const shares = createShares(() => openReports(forum).map(idOf));

  /** Checks again under the change lock: the item may have been erased, or the list filled, while the report waited. */
  async function store({ ledgers }: Writer, item: Item, report: Report, address: IpAddress): Promise<Problem[]> {
    if (!readPublicSubmission(forum, item)) return [{ status: 404, message: "error.404" }];
    const known = openReports(forum);
    if (known.length >= forum.config.max_queue) return [{ status: 503, message: "problem.queue_full" }];
    // The same reason again, or an eleventh, tells the moderators nothing new.
    const same = known.filter((old) => old.item === report.item);
    if (same.length >= MAX_REPORTS_PER_ITEM || same.some((old) => old.reason === report.reason)) return [];
    shares.releaseStale();
    const settleShare = shares.claim(address);
    if (!settleShare) return shareExceededProblems("problem.report_share");
    // If the write fails, the report is not in the list, so the next `releaseStale` frees its place.
    settleShare(idOf(report));
    await ledgers.reports.update((all) => [...all, report]);
    alerts.notify("reported", item, report.reason);
    return [];
  }

  return async (item, typed, visitor) => {
    const report = { item: formatItem(item), reason: typed.trim(), timestamp: forum.now() / 1000 };
    const network = networkOf(visitor.address);
    const problems = [
      ...admission.blockingProblems(visitor),
      ...checkText("reason", report.reason, MAX_REASON_LENGTH, "required"),
      ...rateLimitProblems(rateLimit.secondsToWait(network)),
    ];
    if (problems.length > 0) return problems;
    rateLimit.count(network);
    return withWriter(forum, (writer) => store(writer, item, report, visitor.address)).catch((error) =>
      problemsOfError(forum, error),
    );
  };
}

/** Returns whether there were any. */
export function dismissReports(writer: LedgerWriter, items: Item[]): Promise<boolean> {
  const names = namesInLedgers(writer, items);
  return writer.ledgers.reports.update((known) => known.filter(({ item }) => !names.has(item)));
}

/** With `seen`, only while the item and its reports are the ones that the moderator saw. */
export function dismiss(
  forum: Forum,
  item: Item,
  actor: Actor,
  seen: { revision?: string; reports?: string } = {},
): Promise<boolean> {
  return moderate(forum, actor, async (writer) => {
    const open = openReports(forum, item);
    if (seen.reports && open.length === 0) return false;
    requireSeen(readSubmission(forum, item), seen.revision);
    if (seen.reports && seen.reports !== digestOfReports(open)) throw new NotAsSeen("reported", { item });
    const hadReports = await dismissReports(writer, [item]);
    if (hadReports) await writer.log("dismiss reports", formatItem(item));
    return hadReports;
  });
}
