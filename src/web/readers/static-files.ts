// Stylesheets and other static files.
import path from "node:path";
import { gzipSync } from "node:zlib";
import { acceptsGzip } from "../cache/gzip.js";
import type { Handler } from "../context.js";
import { param, query } from "../http/params.js";
import { found, SECURITY_HEADERS } from "../http/responses.js";

const COMPRESSED_TYPES: Record<string, string> = { ".css": "text/css", ".js": "text/javascript" };

export const sendStatic: Handler = (web, request, reply) => {
  const name = param(request, "name");
  // The plugin would follow a link out of its folder, so it is only handed a file that has been checked.
  const file = found(web.themeFiles.staticFile(name));
  const version = query(request, "v");
  const isVersioned = version !== "" && version === web.site().versionOf(name);
  reply.headers({
    ...SECURITY_HEADERS,
    "cache-control": isVersioned ? "public, max-age=31536000, immutable" : "no-cache",
    vary: "accept-encoding",
  });

  const type = COMPRESSED_TYPES[path.extname(name)];
  const gzip = isVersioned && acceptsGzip(request.headers["accept-encoding"]);
  const { global_css, accent_color } = web.forum.config;
  const hasAccent = name === global_css && accent_color !== "";
  if (!type || !(gzip || hasAccent)) return reply.sendFile(path.basename(file), path.dirname(file));
  const bytes = found(web.themeFiles.readStatic(name));
  if (gzip) reply.header("content-encoding", "gzip");
  return reply.type(`${type}; charset=utf-8`).send(gzip ? gzipSync(bytes) : bytes);
};
