// What search engines fetch.
import { readSitemap } from "../../actions/readers/read.js";
import { renderSitemap } from "../../render/feeds.js";
import type { Handler } from "../context.js";
import { pageIn, query } from "../http/params.js";
import { found } from "../http/responses.js";
import { serveWithOrigin } from "./feeds.js";

export const showSitemap: Handler = (web, request, reply) => {
  const [page, namesPage] = [pageIn(request), query(request, "page") !== ""];
  return serveWithOrigin(web, request, reply, `sitemap ${page} ${namesPage}`, (origin) => {
    const { links, boards, about } = web.site();
    const { paging, topics } = found(readSitemap(web.forum, page));
    const type = "application/xml; charset=utf-8";
    if (paging.pages > 1 && !namesPage) {
      const parts = Array.from({ length: paging.pages }, (_, at) => ({
        url: `${origin}${links.base}/sitemap.xml?page=${at + 1}`,
      }));
      return { type, render: () => renderSitemap("sitemapindex", parts) };
    }
    const fixed =
      paging.page > 1
        ? []
        : [links.list(), ...boards.map(({ id }) => links.list({ board: id })), ...(about ? [links.about()] : [])];
    const places = [
      ...fixed.map((path) => ({ url: origin + path })),
      ...topics.map(({ id, active }) => ({ url: origin + links.topic(id), changed: active })),
    ];
    return { type, render: () => renderSitemap("urlset", places) };
  });
};

export const showRobots: Handler = (web, request, reply) =>
  serveWithOrigin(web, request, reply, "robots", (origin) => {
    const { base } = web.site().links;
    const closed = [
      "search",
      "status/",
      "edit/",
      "reply/",
      "report/",
      "mod/",
      "*reply=",
      "*fresh=",
      "*since=",
      "*before=",
      "*missing=",
    ].map((path) => `Disallow: ${base}/${path}`);
    const lines = web.forum.config.members_only
      ? [`Disallow: ${base}/`]
      : [...closed, `Sitemap: ${origin}${base}/sitemap.xml`];
    return { type: "text/plain; charset=utf-8", render: () => `User-agent: *\n${lines.join("\n")}\n` };
  });
