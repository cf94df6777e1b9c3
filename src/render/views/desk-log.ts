// Entries of the moderation log in words: for the log's page, and for the notice of what was just done.
import { findBoard } from "../../model/boards.js";
import { type Item, parseItem } from "../../model/ids.js";
import { excerpt } from "../../model/text.js";
import type { Ban, LogEntry } from "../../store/ledgers.js";
import { deskItemLink } from "../desk-links.js";
import type { Site } from "../site.js";

const MAX_NAMED = 12;

/** Titles are read when an entry is shown, so that they need no erasing. */
type TitleOf = (item: Item) => string | undefined;

function describeValue({ t, dates, boards }: Site, action: string, value: unknown): string {
  if (action.endsWith("ban")) return typeof value === "number" ? dates.show(value) : t("desk.no_end");
  if (action.endsWith("move")) return findBoard(boards, String(value))?.name ?? (String(value) || t("desk.no_board"));
  if (action.endsWith("setting")) return JSON.stringify(value);
  return action === "undo" ? t(`desk.state_${value}`) : String(value);
}

/** `bans` give ranges, which the log must not hold. */
export function logEntryView(site: Site, entry: LogEntry, titleOf: TitleOf, bans: Ban[]): object {
  const range = bans.find(({ id }) => id === entry.target)?.range;
  const name = String(entry.item ?? range ?? entry.target);
  const item = parseItem(name);
  const [before, after] = [entry.from, entry.to].map((value) =>
    value === undefined ? undefined : describeValue(site, entry.action, value),
  );
  const showsTitles = entry.action.endsWith("retitle") && after;
  const title = item && !showsTitles && excerpt(titleOf(item) ?? "", 60);
  return {
    ...entry,
    name,
    range: entry.item && range,
    link: item && deskItemLink(site.links, item),
    title,
    before,
    after,
  };
}

function describeAction({ t, sentencesUnder }: Site, { action, undone }: LogEntry): string {
  const key = String(undone ?? action).replaceAll(" ", "_");
  const words = key in sentencesUnder("did.") ? t(`did.${key}`) : String(undone ?? action);
  return undone ? t("did.undone", { action: words }) : words;
}

/** A line for each kind of action, with what it was done to. */
export function noticeView(site: Site, entries: LogEntry[], titleOf: TitleOf, bans: Ban[]): object[] {
  const actions = entries.map((entry) => describeAction(site, entry));
  return [...new Set(actions)].map((action) => {
    const own = entries.filter((_, at) => actions[at] === action);
    const named = own
      .slice(0, MAX_NAMED)
      .map((entry) => logEntryView(site, entry, own.length === 1 ? titleOf : () => "", bans));
    return { action, named, count: own.length, isCut: own.length > MAX_NAMED };
  });
}
