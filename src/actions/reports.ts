// Readers' reports. They reach the desk, and hide nothing by themselves.
import { checkText } from "../guards/fields.js";
import { createRateLimit } from "../guards/rate-limit.js";
import { networkOf } from "../model/addresses.js";
import type { Problem } from "../model/forms.js";
import { formatItem, type Item } from "../model/ids.js";
import type { Visitor } from "./admission.js";
import type { Forum } from "./forum.js";
import { type Posting, problemOfError } from "./submit.js";

const REPORTS_PER_MINUTE = 3;
const LONGEST_REASON = 500;
const MOST_FOR_ONE_ITEM = 10;

/** Gives the problems, or none once the report is stored. */
export type FileReport = (item: Item, reason: string, visitor: Visitor) => Promise<Problem[]>;

export function createReporting({ forum, admission, webhook }: Posting): FileReport {
  const rateLimit = createRateLimit(REPORTS_PER_MINUTE, forum.now);
  const { reports } = forum.store.ledgers;

  return async (item, typed, visitor) => {
    const report = { item: formatItem(item), reason: typed.trim(), timestamp: forum.now() / 1000 };
    const problems = [...admission.bars(visitor), ...checkText("reason", report.reason, LONGEST_REASON, "required")];
    if (problems.length > 0) return problems;
    const network = networkOf(visitor.address);
    const seconds = rateLimit.wait(network);
    if (seconds > 0) return [{ status: 429, message: "problem.too_fast", values: { count: seconds } }];
    if (reports.read().length >= forum.config.max_queue) return [{ status: 503, message: "problem.queue_full" }];

    rateLimit.count(network);
    try {
      await reports.update((known) => {
        // The same reason again, or an eleventh, tells the moderators nothing new.
        const same = known.filter((old) => old.item === report.item);
        if (same.length >= MOST_FOR_ONE_ITEM || same.some((old) => old.reason === report.reason)) return known;
        webhook.tell("reported", item, report.reason);
        return [...known, report];
      });
      return [];
    } catch (error) {
      return [problemOfError(forum, error)];
    }
  };
}

export function dismissReports({ store }: Forum, items: Item[]): Promise<void> {
  const names = new Set(items.map(formatItem));
  return store.ledgers.reports.update((known) => known.filter(({ item }) => !names.has(item)));
}
