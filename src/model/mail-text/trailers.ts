// Finds what programs add to a mail's end: signatures, lists' footers, the stubs of attachments, and unmarked history.
import { isEmptyLine, isProse, isQuoted } from "./lines.js";

export type TrailerKind = "signature" | "footer" | "attachment" | "history";

export interface Trailer {
  kind: TrailerKind;
  /** The index of the line after it. */
  end: number;
}

/** A longer block is the sender's own text after a mere divider. Archives often drop the space of "-- ". */
const MAX_LINES = { signature: 24, withoutSpace: 10, footer: 12, attachment: 10 };

const NEXT_PART = /^-{6,} \S.{2,40} -{6,}$/;
const STUB = /^(?:ur[li] *: .*(?:attachments?|pipermail)|.*\b(?:scrubbed|skipped)\b)/i;
const HORIZONTAL_RULE = /^\s*(?:_{20,}|-{20,}|--~--~-{5}[-~]+)\s*$/;
const FOOTER = /^\S+ mailing ?list|\/listinfo\/|^to (?:unsubscribe|leave)\b|unsubscribe@|^you received this message/i;
/** The first line of a footer that may have no rule or delimiter above it. */
const BARE_FOOTER =
  /^\s*(?:to (?:unsubscribe(?: from (?:this|the)\b|[,:]| (?:send|e-?mail|visit)\b)|post to this group)|you (?:received|are receiving) this (?:message|e?-?mail) because|unsubscribe(?: info)?:|\S+ mailing list(?: -- .*)?\s*$)/i;
const HTML_STUB = /^\s*\[\[alternative HTML version deleted\]\]\s*$/;
const ORIGINAL_MESSAGE =
  /^\s*-{2,} ?(?:original message|ursprüngliche nachricht|mensaje original|mensagem original|message d'origine|messaggio originale|oorspronkelijk bericht|исходное сообщение|原始邮件) ?-{2,}\s*$/i;
const SENDER = /^\*?(?:From|Von|De|Da|Van) ?:\*? \S/;
const SENT = /^\*?(?:Sent|Gesendet|Enviado(?: el| em)?|Envoyé|Inviato|Verzonden) ?:/;

const isDelimiter = (line: string): boolean => line === "-- " || line === "--";

function isFooterAt(lines: string[], at: number): boolean {
  return HORIZONTAL_RULE.test(lines[at] ?? "") && lines.slice(at + 1, at + 4).some((line) => FOOTER.test(line));
}

function isHistoryAt(lines: string[], at: number): boolean {
  const line = lines[at] ?? "";
  const startsHeaders = SENDER.test(line) && lines.slice(at + 1, at + 3).some((next) => SENT.test(next));
  if (!ORIGINAL_MESSAGE.test(line) && !startsHeaders) return false;
  // If the old text has quotation marks after all, inline replies may stand between them.
  return !lines.slice(at + 1, at + 9).some(isQuoted);
}

/** The index of the next quote or trailer, or of the end. Undefined if that is over `maxLines` lines of text away. */
function endOf(lines: string[], start: number, maxLines: number): number | undefined {
  let left = maxLines;
  for (let at = start + 1; at < lines.length; at++) {
    const line = lines[at] ?? "";
    if (isQuoted(line) || isDelimiter(line) || NEXT_PART.test(line) || HTML_STUB.test(line)) return at;
    if (isFooterAt(lines, at) || isHistoryAt(lines, at)) return at;
    if (!isEmptyLine(line) && --left < 0) return undefined;
  }
  return lines.length;
}

/** A sender may also tell somebody how to leave the list, after a greeting or before further words. */
function bareFooterAt(lines: string[], at: number): Trailer | undefined {
  const start = /^[-_=*~]+\s*$/.test(lines[at] ?? "") && !isDelimiter(lines[at] ?? "") ? at + 1 : at;
  if (!BARE_FOOTER.test(lines[start] ?? "")) return undefined;
  const end = endOf(lines, start, MAX_LINES.footer);
  const above = lines.slice(Math.max(0, at - 2), at).findLast((line) => !isEmptyLine(line)) ?? "";
  const isApart = start > at || isEmptyLine(lines[at - 1]) || /from this group/.test(lines[start] ?? "");
  if (end === undefined || !isApart || (!isQuoted(above) && /[,:]$/.test(above.trimEnd()))) return undefined;
  const goesOn = (line: string, offset: number): boolean =>
    isEmptyLine(lines[start + offset]) && !isEmptyLine(line) && !BARE_FOOTER.test(line) && !/^For more /.test(line);
  return lines.slice(start + 1, end).some(goesOn) ? undefined : { kind: "footer", end };
}

/** The trailer that begins at a line, if one does. With none of the sender's own words above it, it may be the message. */
export function trailerAt(lines: string[], at: number, hasOwnWords: boolean): Trailer | undefined {
  const line = lines[at] ?? "";
  const upTo = (kind: TrailerKind, maxLines: number): Trailer | undefined => {
    const end = endOf(lines, at, maxLines);
    return end === undefined ? undefined : { kind, end };
  };
  if (HTML_STUB.test(line)) return { kind: "attachment", end: at + 1 };
  if (isHistoryAt(lines, at)) return hasOwnWords ? { kind: "history", end: lines.length } : undefined;
  if (isFooterAt(lines, at)) return upTo("footer", MAX_LINES.footer);
  if (NEXT_PART.test(line)) {
    const stub = upTo("attachment", MAX_LINES.attachment);
    const rest = lines.slice(at + 1, stub?.end ?? 0);
    return stub && (rest.some((next) => STUB.test(next)) || rest.every(isEmptyLine)) ? stub : undefined;
  }
  if (!isDelimiter(line)) return hasOwnWords ? bareFooterAt(lines, at) : undefined;
  const wrapped = lines.slice(at + 1, at + 5).filter((next) => next.length > 60 && isProse(next));
  const isFooter = lines
    .slice(at + 1, Math.min(at + 4, endOf(lines, at, 4) ?? at + 4))
    .some((next) => FOOTER.test(next));
  if (line === "--" && wrapped.length > 1 && !isFooter) return undefined;
  if (isFooter) return upTo("footer", MAX_LINES.signature);
  if (!hasOwnWords) return undefined;
  return upTo("signature", line === "-- " ? MAX_LINES.signature : MAX_LINES.withoutSpace);
}
