// Joins the URLs that a mail program broke across lines. A wrong guess spoils a good link, so doubtful ones stay.

/** No program wraps a line that is narrower, even after quoting. */
const MIN_CUT_WIDTH = 55;
/** A line that is wider was not wrapped. */
const MAX_CUT_WIDTH = 80;

const URL_AT_END = /(?:^|[^a-z\d])(?<url>(?:https?:\/\/|www\.)[^\s<>"]*) ?$/i;
const FILE_ENDING = /\.(?:s?html?|php|aspx?|pdf|txt|md|rst|png|jpe?g|gif|zip|gz|bz2|xz|git|cpp|hpp|py|xml|json)$/i;
/** Another URL, a label, a list's number, an email address, or words such as "and/or" and "I/O". */
const STARTS_ANEW =
  /^(?:https?:\/\/|www\.|[^\w/?#&%=.~+-]|[\w-]+:$|\d+[.)]$|#[a-z]+$|[\W_]*$|.*@…|(?:and\/or|w\/o?|[A-Z]+\/[A-Z]+)\W*$)/;
/** Signs of a path or a query, or a run of hexadecimal digits. */
const LOOKS_LIKE_URL = /\w\/|[\w/][=&#?_]\w|^[=&#?_]\w|%[\da-f]{2}|\w=$|^\.[a-z]{2,4}\b|^(?=.*\d)[\da-f]{6,}\W?$/i;

/** `line` is the one above as it was sent, and `url` all that there is of the URL so far. */
function continuesUrl(line: string, url: string, next: string, isInBrackets: boolean): boolean {
  const [piece = "", ...words] = next.trimEnd().split(/\s/);
  if (isInBrackets && /^\s*[^\s<]*>/.test(next)) return true;
  if (line.length < MIN_CUT_WIDTH || STARTS_ANEW.test(piece) || /[,;:')\]]$/.test(url)) return false;
  if (FILE_ENDING.test(url) && !/^(?:[?#&]\w|l\b)/.test(piece)) return false;
  // Most programs move a long URL to a line of its own, and then cut it anywhere. Others break it after a sign.
  const fillsLine = !/\s/.test(line.trim()) && line.length >= MIN_CUT_WIDTH + 10;
  if (!fillsLine && !/[/?=&%_-]$/.test(url)) return false;
  if (piece.startsWith("/") && (!fillsLine || /^\/\p{Lu}\p{L}*$|^\/(?:usr|etc|home|dev|var)\//u.test(piece)))
    return false;
  const whole = url + piece.replace(/[.,;:!?)\]>"]+$/, "");
  if (LOOKS_LIKE_URL.test(piece) || (FILE_ENDING.test(whole) && whole.length > url.length)) return true;
  if (/\w[=&%_-]$/.test(url) && /^[a-z\d]/.test(piece)) return true;
  return fillsLine && words.length === 0 && (isInBrackets || /^[a-z\d]+[\d.-]\w|^[a-z]+\d+$/.test(piece));
}

export function withWholeUrls(lines: string[]): string[] {
  const groups: string[][] = [];
  let open: { url: string; isInBrackets: boolean } | undefined;
  for (const [at, line] of lines.entries()) {
    const start = line.slice(0, MAX_CUT_WIDTH);
    const continued = open && continuesUrl(lines[at - 1] ?? "", open.url, start, open.isInBrackets) ? open : undefined;
    if (continued) groups.at(-1)?.push(line);
    else groups.push([line]);
    const url = URL_AT_END.exec(start)?.groups?.url;
    if (start !== line) open = undefined;
    // Only the URL's end matters, and keeping no more bounds the work.
    else if (continued && /^[^\s<>]+ ?$/.test(line))
      open = { ...continued, url: continued.url.slice(-10) + line.trim() };
    else open = url ? { url, isInBrackets: line.includes(`<${url}`) } : undefined;
  }
  return groups.map(([first = "", ...rest]) =>
    rest.length > 0 ? first.trimEnd() + rest.map((line) => line.trim()).join("") : first,
  );
}
