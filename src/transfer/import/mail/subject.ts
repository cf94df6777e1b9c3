// Takes "Re:" and the list's tag off a subject.

export const NO_SUBJECT = "(no subject)";

const PREFIX = /\s*(?:(\[[^\]]{1,60}\]|fwd?:)|(?:re|aw|sv|antw|odp|res|rif|回复|答复)(?:\[\d+\])? ?[:：])\s*/giy;
/** Tags that senders put before a subject. The first tag of any other kind is the mailing list's. */
const SENDERS_TAG =
  /^fwd?:|^\[(?:patch|rfc|ann|announce(?:ment)?|ot|bug|solved|vote|cfp|job|security)\b|\b(?:patch|pull|v\d+|\d+\/\d+)[\], ]/i;

export function parseSubject(header: string): { title: string; isReply: boolean; listTag?: string } {
  const subject = header.replace(/\s+/g, " ");
  const prefixes = [...subject.matchAll(PREFIX)];
  const tags = prefixes.flatMap(([, tag]) => tag ?? []);
  const rest = subject.slice(prefixes.map(([whole]) => whole).join("").length).trim();
  const listTag = tags.find((tag) => !SENDERS_TAG.test(tag));
  const title = [...new Set(tags.filter((tag) => tag !== listTag)), rest].join(" ").trim();
  return { title: title || (listTag ?? ""), isReply: prefixes.length > tags.length, listTag };
}
