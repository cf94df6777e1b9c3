// Redirects the URLs of imported sites. Only a request that no page answers comes here.
import type { FastifyReply, FastifyRequest } from "fastify";
import { errorMessage } from "../../platform/errors.js";
import { hashOfUrlKey, openRedirectFiles } from "../../store/redirects.js";
import { hostOfSite, pathBelow } from "../../transfer/import/sites.js";
import type { Web } from "../context.js";
import { redirect } from "../http/responses.js";

/** How many folders deep a site may have been, if its import did not name it. */
const GUESSED_DEPTHS = [1, 2];

const LIST_PARAMETER = /[?&](?:page|sort|board|solved|fresh|invite)=/;

const tryOf = (name: string, path: string | undefined): { name: string; path: string }[] =>
  path === undefined ? [] : [{ name, path }];

const hostsOf = ({ headers }: FastifyRequest): string[] =>
  [headers["x-forwarded-host"], headers.host].flatMap((host) =>
    typeof host === "string" ? host.toLowerCase().replace(/^www\./, "") : [],
  );

/** Where a request for an old URL leads. What is hidden is treated exactly as what is unknown. */
async function targetOfOldUrl({ forum, site }: Web, request: FastifyRequest): Promise<string | undefined> {
  const files = openRedirectFiles(forum.store);
  // A stranger to a members-only forum is shown a site without live links.
  const sites = ["GET", "HEAD"].includes(request.method) && site().links.live ? files.sites() : [];
  if (sites.length === 0) return undefined;
  const { keysOf, pageKeyOf, publicPathOf } = await import("../../transfer/import/old-urls.js");
  const { origin, base } = site().links.published;
  const { url } = request;
  const onHost = sites.filter((name) => hostsOf(request).includes(hostOfSite(name)));
  const candidates = onHost.length > 0 ? sites.filter((name) => !name || onHost.includes(name)) : sites;
  const guessedDepths = sites.includes("") ? GUESSED_DEPTHS : [];
  const tries = [
    // The site with the longest matching sub-path comes first.
    ...candidates.flatMap((name) => tryOf(name, pathBelow(name, url))).sort((a, b) => a.path.length - b.path.length),
    // A proxy may have cut off the old sub-path, or the forum may be under one of its own.
    ...candidates.flatMap((name) => tryOf(name, pathBelow(base, url) ?? url)),
    ...guessedDepths.flatMap((depth) => tryOf("", url.replace(new RegExp(`^(?:/[^/?]+){${depth}}(?=/)`), ""))),
  ];
  for (const { name, path } of tries) {
    for (const key of keysOf(path).flatMap((key) => [key, pageKeyOf(key)])) {
      const target = publicPathOf(forum, files.find(name, hashOfUrlKey(key)));
      if (target) return origin + base + target;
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
  const at = request.url.indexOf("?");
  const isFrontPage = at > 0 && ["/", `${web.site().links.base}/`].includes(request.url.slice(0, at));
  if (!isFrontPage || LIST_PARAMETER.test(request.url)) done();
  else void redirectOldUrl(web, request, reply).then((isSent) => isSent || done());
}
