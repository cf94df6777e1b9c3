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
/** Parts that no word of a sentence has, and hosts that are only for mail. */
const TELLING_USER =
  /[\p{L}\p{N}][._+=\d]+\p{L}|\p{L}\d+$|^(?:info|admin|support|webmaster)$|-(?:bounces|request|owner)$/u;
const TELLING_HOST = / (?:gmail|googlemail|hotmail|outlook|yahoo|gmx|aol|icloud|protonmail|lists)\.[a-z.-]+$/i;
/** What stands before or after an address, and not around "look at example.org". */
const TELLING_BEFORE = /(?:<|mailto:|\be-?mail(?: to|:)? )$|^[>\s]*(?:from|to|cc|de|para|von|an) ?: /i;
const TELLING_AFTER = /^(?:>| wrote| writes| ?<mailto:| +mailing l)/;
const LINE_START = /^[>\s]*(?:[\w -]{1,20}:\s*)?$/;

function isObscuredAddress(text: string, start: number, found: string, user: string): boolean {
  const before = text.slice(Math.max(0, start - 40), start).replace(/^.*\n/s, "");
  const after = text.slice(start + found.length, start + found.length + 12).replace(/\n.*/s, "");
  const isAloneOnLine = LINE_START.test(before) && !after.trim();
  return (
    isAloneOnLine ||
    TELLING_USER.test(user) ||
    TELLING_HOST.test(found) ||
    TELLING_BEFORE.test(before) ||
    TELLING_AFTER.test(after)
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
