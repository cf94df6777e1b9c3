// Masks the email addresses in a text by removing their hosts: ann@example.org becomes ann@…
import { withPlainAtSigns } from "../message.js";

/** Only these scripts, since Chinese and Japanese text follows an address without a space. */
const LETTER = String.raw`\p{sc=Latin}\p{sc=Cyrillic}\d`;
const HOST = `(?<host>(?:[${LETTER}-]{1,63}\\.){1,8}(?<ending>[a-z]{2,24}|рф))(?![${LETTER}@+]|[-.][${LETTER}])`;
const USER = `(?<user>(?<![${LETTER}_.+=%-])[${LETTER}_.+=%-]{1,100})`;
/** "@", "%40", "(at)", the "(a)" of Mailman 3, or a short word between spaces, as Pipermail writes in each of its languages. */
const AT = String.raw`(?:[@＠]|%40|&#64;| @ |\(a\)| \(a\) (?=\S+\.(?:com|org|net|edu)\b)| ?[[({<]at[\])}>] ?| (?<word>\p{L}{1,4}) )`;
const LINK = String.raw`(?<link>\b(?:https?|ftp|git|ssh|svn)://[^\s<>]{1,4000})`;
/** As some archives write it: m@ry @end|ng |rom ex@mp|e@org */
const GARBLED = String.raw`(?<=\S)(?: @end[|i]ng [|f]rom | m@iii@g oii )[\w@|.-]{1,100}`;
const CANDIDATE = new RegExp(`${LINK}|${GARBLED}|${USER}${AT}${HOST}`, "giu");

/** Outlook's Safe Links put the user's email address into each URL that they rewrite. */
const IN_SAFE_LINK = /(?<=%7C[\w.+-]{1,64}%40)[\w.-]{1,100}(?=%7C)/i;

/** File names and R slots look like hosts: setup.py, icon@2x.png, x@data.frame. */
const FILE_OR_SLOT =
  /^[^.]+\.(?:py|sh|in|po|js|ts|md|rs|rd|so|cc|am|ac|df|id|png|jpe?g|gif|svg|webp|css|txt|xml|html?|json|cpp|exe|frame|names?|values?|table|matrix|list|service|socket)$/i;
const COMMON_TLD = /^(?:..|com|org|net|edu|gov|mil|int|info|biz|cat|eus|example)$/i;

// Hints that tell "ann.field at example.org" from "look at example.org".
const HINT_IN_USER = /\p{L}[._+=\d]+\p{L}|\p{L}\d{2,}$|^(?:info|admin|support|webmaster)$|-(?:bounces|request|owner)$/u;
const HINT_IN_HOST = /^(?:gmail|googlemail|hotmail|outlook|yahoo|gmx|aol|icloud|protonmail|lists)\./i;
const HINT_BEFORE = /(?:<|mailto:|\b(?:e-?)?mail(?: to|:| ) +)$|^[>\s]*(?:from|to|cc|de|para|von|an) ?: /i;
const HINT_AFTER = /^(?:>| wrote| writes| ?<mailto:| +mailing l)/;
const LINE_START = /^[>\s]*(?:[\w -]{1,20}:\s*)?$/;

export type EmailMasker = (text: string) => { text: string; count: number };

/** The rest of the line, on each side of what may be an address. */
interface Context {
  before: string;
  after: string;
  /** The text is a single line, like a subject, so being alone on its line is no hint of an address. */
  isOneLine: boolean;
}

function hasAddressHint(user: string, host: string, { before, after, isOneLine }: Context): boolean {
  const isAlone = !isOneLine && LINE_START.test(before) && !after.trim() && /^\p{Ll}/u.test(user);
  const isInBrackets = /\( ?$/.test(before) && /^ ?\)/.test(after) && /^\p{Ll}/u.test(user);
  const hasHintInside = HINT_IN_USER.test(user) || HINT_IN_HOST.test(host);
  return isAlone || isInBrackets || hasHintInside || HINT_BEFORE.test(before) || HINT_AFTER.test(after);
}

/** `senders` are the email addresses of the list's senders, in lower case and as the archive writes them. */
export function createEmailMasker(senders: Set<string>): EmailMasker {
  const wordsForAt = new Set(["at", ...Array.from(senders, (address) => address.split(" ")[1])]);

  function isAddress(
    found: string,
    { user = "", word, host = "", ending = "" }: Partial<Record<string, string>>,
    context: Context,
  ): boolean {
    if (senders.has(withPlainAtSigns(found).toLowerCase())) return true;
    if (FILE_OR_SLOT.test(host)) return false;
    if (word) return wordsForAt.has(word) && COMMON_TLD.test(ending) && hasAddressHint(user, host, context);
    // git@example.org:beans.git is an SSH login, and x@slot.get(1) a function call.
    const isLogin = /^:\S*[/.]\S/.test(context.after) || (user === "git" && context.after.startsWith(":"));
    return !isLogin && (COMMON_TLD.test(ending) || !/^[([$]/.test(context.after));
  }

  return (text) => {
    let [masked, copiedUpTo, count] = ["", 0, 0];
    const isOneLine = !text.includes("\n");
    CANDIDATE.lastIndex = 0;
    for (let match = CANDIDATE.exec(text); match; match = CANDIDATE.exec(text)) {
      const { 0: found, index, groups = {} } = match;
      const { link, user } = groups;
      const end = index + found.length;
      const before = text.slice(Math.max(0, index - 40), index).replace(/^.*\n/s, "");
      const after = text.slice(end, end + 20).replace(/\n.*/s, "");
      if (user && !isAddress(found, groups, { before, after, isOneLine })) {
        // What looked like a host may begin an address, as in "write to ann.field at example.org".
        CANDIDATE.lastIndex = index + user.length;
        continue;
      }
      const replacement = link ? link.replace(IN_SAFE_LINK, "x") : `${user ?? ""}@…`;
      masked += text.slice(copiedUpTo, index) + replacement;
      count += Number(replacement !== found);
      copiedUpTo = end;
    }
    return { text: masked + text.slice(copiedUpTo), count };
  };
}
