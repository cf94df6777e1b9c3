// The URLs of web pages with comments, which have many spellings.
import { type Message, oldUrlOf } from "../message.js";

/** Parameters that say how a visitor came to a page, and not which page it is. Any other may be an id, as in ?p=7. */
const TRACKING_PARAMETER =
  /^(?:(?:utm|mc|fb|pk|mtm|hs|wt)_\w+|\w+clid|_ga|_gl|_hs\w+|from|ref|referr?er|via|share|shared|spm|isappinstalled|nsukey|igshid|amp|replytocom|showcomment|preview(?:_\w+)?|m(?==[01]$))(?:=|$)/i;

/** Keeps a fragment only if it is the route of a single-page site. */
export function withoutTracking(link: string): string {
  const [, page = "", query = "", route = ""] = /^([^?#]*)(?:\?([^#]*))?(#[!/].*)?/s.exec(link) ?? [];
  const kept = query.split("&").filter((parameter) => parameter && !TRACKING_PARAMETER.test(parameter));
  return page + (kept.length > 0 ? `?${kept.join("&")}` : "") + route;
}

/** The same for all spellings of a page's URL. */
export function pageIdentityOf(link: string): string | undefined {
  if (!URL.canParse(link)) return undefined;
  const { host, pathname, searchParams, hash } = new URL(link);
  searchParams.sort();
  const path = pathname.replace(/\/(?:index\.(?:html?|php))?$/, "").replace(/%\w\w/g, (code) => code.toUpperCase());
  return `${host.replace(/^www\./, "")}${path}?${searchParams}${hash}`;
}

/** `shortPaths` are other paths of the page. */
export function urlFieldsOfPage(url: string, ...shortPaths: string[]): Pick<Message, "url" | "site" | "otherPaths"> {
  const { site, oldPaths = [] } = oldUrlOf(url);
  return site ? { url, site, otherPaths: [...oldPaths, ...shortPaths] } : {};
}
