// The names by which imported sites are told apart.
import { attempt } from "../../platform/errors.js";

/** The same for all spellings of a host. */
export const plainHostOf = (host: string): string => host.toLowerCase().replace(/^www\.|:(?:80|443)$/g, "");

/** A site's name: its host without www, and its sub-path. Empty if `url` is none. */
export function siteNameOf(url = ""): string {
  const { host = "", pathname = "" } = attempt(() => new URL(url)).value ?? {};
  const name = plainHostOf(host) + pathname.replace(/\/+$/, "");
  return /^[a-z\d[]/.test(name) && encodeURIComponent(name).length < 200 ? name : "";
}

export const hostOfSite = (site: string): string => site.replace(/\/.*/, "");
export const subPathOf = (site: string): string => site.slice(hostOfSite(site).length);

/** What follows a site's sub-path in a path; undefined if that lies outside it. */
export function pathBelow(site: string, path: string): string | undefined {
  const base = subPathOf(site);
  const rest = path.slice(base.length);
  return path.startsWith(base) && /^(?:$|[/?#])/.test(rest) ? rest : undefined;
}
