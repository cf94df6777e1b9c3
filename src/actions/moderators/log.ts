// Runs a moderator's action: logs it, and records it so that the desk's Undo can take it back.
import { formatItem, type Item } from "../../model/ids.js";
import { Failure } from "../../platform/errors.js";
import type { LogEntry } from "../../store/ledgers.js";
import type { Forum } from "../forum.js";
import { type LedgerWriter, namesInLedgers, type Writer, withWriter } from "../writer.js";
import { type Note, quotesOldWords, startNotes } from "./notes.js";

/** Who acts, and why. */
export interface Actor {
  moderator: string;
  reason: string;
  /** For the author of what is rejected, removed or edited. It is never logged. */
  message?: string;
  /** Collects what the actor changes, for the desk's notice and Undo. */
  changes?: Change[];
  /** The action is an undo, which offers no Undo of its own. */
  isFinal?: boolean;
  /** Runs first under the change lock, and throws to refuse the action. */
  precondition?(): void;
}

export interface Change {
  /** Without its values, which only the log keeps, so that an erasure finds them. */
  logged: LogEntry;
  isVerdict: boolean;
  /** Empty if the change cannot be undone. */
  notes: Note[];
}

/** An old and a new title, board or state. For a ban, when it ends (null for never). */
export interface LogValues {
  from?: unknown;
  to?: unknown;
  /** For an Undo, the action that it took back. */
  undone?: string;
}

export interface ModeratorWriter extends Writer {
  /** `target` is an item, a ban's id, a signature or a moderator's name: never an IP address or a visitor's words. */
  log(action: string, target: string, values?: LogValues): Promise<void>;
  logVerdict(action: string, item: Item): Promise<void>;
}

/** Undoing the action now would also undo what someone did after it. */
export class ChangedSince extends Failure {
  constructor() {
    super("This has changed since, and cannot be undone.");
  }
}

/** `withWriter` for a moderator. Work that logs nothing counts as no change. */
export function moderate<Result>(
  forum: Forum,
  { moderator, reason, changes, isFinal, precondition }: Actor,
  work: (writer: ModeratorWriter) => Promise<Result>,
): Promise<Result> {
  return withWriter(forum, async (writer) => {
    precondition?.();
    const noting = changes && !isFinal ? startNotes(forum, writer) : undefined;
    let change: Omit<Change, "notes"> | undefined;
    function log(action: string, target: string, values?: LogValues, isVerdict = false): Promise<void> {
      change = { logged: { timestamp: forum.now() / 1000, moderator, action, target, reason }, isVerdict };
      return writer.ledgers.log.append({ ...change.logged, ...values });
    }
    const result = await work({
      ...writer,
      rewrite: noting?.rewrite ?? writer.rewrite,
      log,
      logVerdict: (action, item) => log(action, formatItem(item), {}, true),
    });
    if (change) changes?.push({ ...change, notes: noting?.finish() ?? [] });
    return result;
  });
}

/** A change's entry in the log, with its values, and then the later entries about the same target. */
export function loggedSince({ store }: Forum, { logged }: Change): LogEntry[] {
  const log = store.ledgers.log.read();
  const at = log.findLastIndex((entry) => Object.keys(logged).every((field) => entry[field] === logged[field]));
  return at < 0 ? [logged] : log.slice(at).filter(({ target }) => target === logged.target);
}

export const loggedErasures = ({ store }: Forum): LogEntry[] =>
  store.ledgers.log.read().filter(({ action }) => action.startsWith("erase "));

/** Takes the topics' old and new titles out of the log. Call it before a title is erased or edited. */
export async function forgetLoggedTitles(writer: LedgerWriter, items: Item[]): Promise<void> {
  const names = namesInLedgers(writer, items);
  const hasTitles = ({ action, target, to }: LogEntry): boolean =>
    to !== undefined && names.has(target) && ["retitle", "undo retitle"].includes(action);
  await writer.ledgers.log.update((log) =>
    log.map((entry) => (hasTitles(entry) ? { ...entry, from: undefined, to: undefined } : entry)),
  );
}

/** Restores all that a change replaced, or throws `ChangedSince` and restores nothing. */
export function takeBack(forum: Forum, change: Change, actor: Actor): Promise<void> {
  const { logged, isVerdict } = change;
  return moderate(forum, { ...actor, isFinal: true }, async (writer) => {
    const { notes } = change;
    const isStale = (note: Note): boolean => !note.isCurrent() || quotesOldWords(forum, note);
    if (notes.length === 0 || notes.some(isStale)) throw new ChangedSince();
    // The earlier values may hold the name of a person who has been erased since.
    if (loggedErasures(forum).some(({ timestamp }) => timestamp >= logged.timestamp)) throw new ChangedSince();
    const [entry = logged, ...later] = loggedSince(forum, change);
    const count = (name: string): number => later.filter(({ action }) => action === name).length;
    // Reversing a change and making it again leaves the same values. For a verdict, the file's stamp shows it.
    if (!isVerdict && count(logged.action) > count(`undo ${logged.action}`)) throw new ChangedSince();
    for (const { restore } of notes) await restore(writer);
    const values = { from: entry.to, to: entry.from, undone: logged.action };
    await writer.log(isVerdict ? "undo" : `undo ${logged.action}`, logged.target, values);
  });
}
