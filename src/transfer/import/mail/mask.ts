// Masks the mail addresses in a text, by taking their hosts out: ann@example.org becomes ann@…

/** Any country's, and the common others. R code such as x@data.frame has neither. */
const HOST = String.raw`(?:[\p{L}\p{N}-]{1,63}\.){1,8}(?:[a-z]{2}|com|org|net|edu|gov|mil|int|info|biz|name|pro|dev|app|xyz|cat|eus|gal|coop|email|online|site|tech|cloud|club|space|example|test|invalid|local)(?![\p{L}\p{N}(]|[-.][\p{L}\p{N}])`;
const USER = String.raw`(?<![\p{L}\p{N}_.+=%-])[\p{L}\p{N}_.+=%\\-]{1,100}`;
/** What Pipermail writes for the @ in its languages. */
const AT_WORD = " (?:at|en|em|op|bei|a|chez|på|w|na|à|на|в|@) ";
const WEB_ADDRESS = String.raw`\b(?:https?|ftp|git|ssh|svn(?:\+ssh)?)://[^\s<>]{1,4000}`;
const GARBLED = String.raw`(?<=\S)(?<garbled> @end[|i]ng [|f]rom | m@iii@g oii )[\w@|.-]{1,100}`;

const ANY = new RegExp(
  `${WEB_ADDRESS}|${GARBLED}|(?<user>${USER})(?<at>@|%40|${AT_WORD}| ?[[(]at[\\])] ?)${HOST}`,
  "giu",
);
const COMMON_HOST = /\b(?:gmail|googlemail|hotmail|outlook|yahoo|gmx|aol|icloud|protonmail)\.[a-z.]+$/i;
/** What stands before or after an address, and not around "look at example.org". */
const BEFORE = /(?:[<[]|mailto:|^[>\s]*(?:\*?[\w -]{1,20}:\*?\s*)?|\be-?mail\b[^\n]{0,12}\s)$/i;
const AFTER = /^(?:[>\]]|\s*(?:$|<mailto:|wrote\b|writes\b))/i;

function isObscuredAddress(text: string, start: number, found: string, user: string): boolean {
  if (/[\p{L}\p{N}][._+=\d]+\p{L}|\p{L}\d+$/u.test(user) || COMMON_HOST.test(found)) return true;
  const before = text.slice(Math.max(0, start - 40), start).replace(/^.*\n/s, "");
  const after = text.slice(start + found.length, start + found.length + 12).replace(/\n.*/s, "");
  return (
    /(?:<|mailto:)$/.test(before) ||
    /^(?:>| wrote| writes| ?<mailto:)/.test(after) ||
    (BEFORE.test(before) && AFTER.test(after)) ||
    /^[>\s]*(?:from|to|cc|de|para|von|an): /i.test(before)
  );
}

/**
 * `senders` are the addresses of those who wrote to the list, in lower case. "ann at example.org" reads like prose, so it
 * is masked only if it is one of those, or stands where an address would. Addresses of the web stay whole.
 */
export function maskAddresses(text: string, senders: Set<string>): string {
  let [masked, done] = ["", 0];
  for (const { 0: found, index, groups = {} } of text.matchAll(ANY)) {
    const { garbled, user, at = "" } = groups;
    // A login, as in git@example.org:project, is no address.
    const isOther = at === "@" && /^:[\w~/]/.test(text.slice(index + found.length, index + found.length + 2));
    const isAddress =
      user &&
      !isOther &&
      (!/^ \p{L}+ $/u.test(at) || senders.has(found.toLowerCase()) || isObscuredAddress(text, index, found, user));
    if (!garbled && !isAddress) continue;
    masked += `${text.slice(done, index)}${user ?? ""}@…`;
    done = index + found.length;
  }
  return masked + text.slice(done);
}
