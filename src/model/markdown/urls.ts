// What counts as a URL, where a bare one ends, and where it leads.

export const MAX_URL_LENGTH = 4000;
export const CJK = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}\uff00-\uffef`;

const FILE_ENDING = /\.(?:html?|php|aspx?|md|txt|pdf|png|jpe?g|gif|svg|webp|zip|js|json|ts|py|sh|cpp|xml|css|exe)$/i;
const DOMAIN = /^(?:[\p{L}\p{N}_-]{1,63}\.){1,10}(?:\p{L}{2,24}|xn--[a-z\d-]+)(?=(?::\d+)?(?:[/?#]|$))/u;
const MAIL = /^[\w.+-]{1,64}@(?:[a-z\d-]{1,63}\.){1,10}[a-z]{2,24}(?![a-z\d@-]|:\S)/i;
/** A page of this forum, written without its first slash. */
const FORUM_PAGE = /^(?:\.\.?\/)*((?:\d{5,}|about|help)(?:[/?#].*)?|(?:boards\/|static\/|search\?).+)$/;

/** The URL that a person means by a link's destination; empty if it is none, as in `handlers[i](event)`. */
export function intendedUrl(typed: string): string {
  if (typed.length > MAX_URL_LENGTH) return "";
  if (/^(?:https?:\/\/[^/]|mailto:|\/(?![/\\])|[#?].)/i.test(typed)) return typed;
  if (MAIL.exec(typed)?.[0] === typed) return FILE_ENDING.test(typed) ? "" : `mailto:${typed}`;
  const domain = DOMAIN.exec(typed)?.[0];
  if (domain && (/^www\./i.test(domain) || !FILE_ENDING.test(domain))) return `https://${typed}`;
  const page = FORUM_PAGE.exec(typed)?.[1];
  return page ? `/${page}` : "";
}

/** The operator's own pages may also link to a telephone, a map or a chat. */
export const PAGE_SCHEMES = ["tel", "sms", "geo", "xmpp", "matrix", "irc", "ircs"];

export const intendedPageUrl = (typed: string): string =>
  PAGE_SCHEMES.some((scheme) => typed.toLowerCase().startsWith(`${scheme}:`)) ? typed : intendedUrl(typed);

const HOST =
  /^(?:https?:\/\/(?:[\w.%:-]+@)?|(?=www\.[\p{L}\p{N}]))(?:\[[\da-f:.]+\]|[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*)(?::\d+)?/iu;
/** Spaces, signs that close a spoiler or a BBCode tag, and the quotes and stops of any script. A joiner inside a word is part of it. */
const PATH_END =
  /[\s<>"`“”«»„…—、。，；：！？「」『』【】（）《》،؛؟۔।॥։።\ufffd]|(?![\u200c\u200d]\p{L})\p{Cf}|\|\||!<|\[\/|\.{3}(?!\w)/u;
/** Scripts without spaces go straight on after a URL. */
const SCRIPT_CHANGE = new RegExp(`(?<=[a-zA-Z\\d*])[${CJK}\\p{sc=Thai}]`, "u");
const CLOSERS: Record<string, string> = { ")": "(", "]": "[", "}": "{" };

function upTo(text: string, end: RegExp): string {
  const at = text.search(end);
  return at < 0 ? text : text.slice(0, at);
}

/** Up to the first bracket that closes what the URL did not open. */
function balanced(path: string): string {
  const open: string[] = [];
  for (const { 0: bracket, index } of path.matchAll(/[()[\]{}]/g)) {
    if (!CLOSERS[bracket]) open.push(bracket);
    else if (open.pop() !== CLOSERS[bracket]) return path.slice(0, index);
  }
  return path;
}

/**
 * The URL that `text` begins with, as far as a person sees it go; empty if there is none.
 * `openMarkers` are the signs of emphasis that are open before it, and so belong to the text if they stand at its end.
 */
export function bareUrlAt(text: string, openMarkers: string): string {
  const scheme = /^mailto:/i.exec(text)?.[0] ?? "";
  const mail = MAIL.exec(text.slice(scheme.length))?.[0];
  if (mail) return FILE_ENDING.test(mail) ? "" : scheme + mail;

  const host = upTo(HOST.exec(text)?.[0] ?? "", SCRIPT_CHANGE);
  if (!host) return "";
  let path = /[/?#]/.test(text[host.length] ?? "") ? balanced(upTo(text.slice(host.length), PATH_END)) : "";
  // The titles of wiki pages mix scripts.
  if (!path.startsWith("/wiki/")) path = upTo(path, SCRIPT_CHANGE);
  const url = host + path;
  const trailing = `.,;:!?'’*([${openMarkers}${path ? "" : "_-"}`;
  let end = url.length;
  while (end > 0 && trailing.includes(url.charAt(end - 1))) end--;
  return url.slice(0, end);
}
