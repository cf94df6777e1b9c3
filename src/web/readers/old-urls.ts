// Redirects the URLs of imported sites. Only a request that no page answers comes here.
import type { FastifyReply, FastifyRequest } from "fastify";
import { errorMessage } from "../../platform/errors.js";
import { hashOfUrlKey, openRedirectFiles } from "../../store/redirects.js";
import { hostOfSite, pathBelow, plainHostOf, subPathOf } from "../../transfer/import/sites.js";
import type { Web } from "../context.js";
import { redirect } from "../http/responses.js";

/** A site that its import did not name may have been one or two folders deep. */
const GUESSED_FOLDERS = [/^\/[^/?]+(?=\/[^?])/, /^\/[^/?]+\/[^/?]+(?=\/[^?])/];
const LIST_PARAMETER = /[?&](?:page|sort|board|solved|fresh|invite)=/;

const hostsOf = ({ headers }: FastifyRequest): string[] =>
  [headers["x-forwarded-host"], headers.host].flatMap((host) => (typeof host === "string" ? plainHostOf(host) : []));

const isFrontPage = ({ site }: Web, { url }: FastifyRequest): boolean =>
  ["/", `${site().links.base}/`].includes(url.split("?", 1).join(""));

/** The sites that a request may be meant for, best first, each with the path below its root. */
function oldPlacesOf(request: FastifyRequest, sites: string[], base: string): [site: string, path: string][] {
  const { url } = request;
  const onHost = sites.filter((site) => hostsOf(request).includes(hostOfSite(site)));
  const candidates = onHost.length > 0 ? [...onHost, ...sites.filter((site) => !site)] : sites;
  const longestFirst = candidates.toSorted((a, b) => subPathOf(b).length - subPathOf(a).length);
  const guessed = GUESSED_FOLDERS.map((folders) => url.replace(folders, ""));
  const places: [string, string | undefined][] = [
    ...longestFirst.map((site): [string, string | undefined] => [site, pathBelow(site, url)]),
    // A proxy may have cut off the old sub-path, or put this forum's in its place.
    ...candidates.map((site): [string, string] => [site, pathBelow(base, url) ?? url]),
    ...(sites.includes("") ? guessed : []).map((path): [string, string] => ["", path]),
  ];
  const distinct = new Map(places.map((place) => [place.join(" "), place]));
  return [...distinct.values()].flatMap(([site, path]) => (path === undefined ? [] : [[site, path]]));
}

/** Where a request for an old URL leads. What is hidden is treated exactly as what is unknown. */
async function targetOfOldUrl(web: Web, request: FastifyRequest): Promise<string | undefined> {
  const files = openRedirectFiles(web.forum.store);
  // A stranger to a members-only forum is shown a site without live links.
  const { live, published } = web.site().links;
  const sites = live && ["GET", "HEAD"].includes(request.method) ? files.sites() : [];
  if (sites.length === 0) return undefined;
  const { keysOf, pageKeyOf, publicPathOf } = await import("../../transfer/import/old-urls.js");
  for (const [site, path] of oldPlacesOf(request, sites, published.base)) {
    for (const key of keysOf(path).flatMap((key) => [key, pageKeyOf(key)])) {
      const target = publicPathOf(web.forum, files.find(site, hashOfUrlKey(key)));
      if (target && !(target === "/" && isFrontPage(web, request))) return published.origin + published.base + target;
    }
  }
  return undefined;
}

/** Resolves with false, and sends nothing, unless the request is for an old URL. */
export async function redirectOldUrl(web: Web, request: FastifyRequest, reply: FastifyReply): Promise<boolean> {
  const target = await targetOfOldUrl(web, request).catch((error) => {
    web.forum.log.warn("An old URL could not be looked up", { cause: errorMessage(error) });
  });
  if (target) redirect(reply, 301, target);
  return Boolean(target);
}

/** An onRequest hook for the front page, where WordPress has URLs such as /?p=99. */
export function redirectFrontPageQuery(web: Web, request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  if (!request.url.includes("/?") || !isFrontPage(web, request) || LIST_PARAMETER.test(request.url)) done();
  else void redirectOldUrl(web, request, reply).then((isSent) => isSent || done());
}
