// The renderer's version, which tells whether stored HTML is still what this server would write.
import { createHash, hash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import type { Site } from "./site.js";

/** Hashes the code that writes HTML, so that no release can forget to raise a version number. */
function hashOfCode(): string {
  const code = createHash("sha256").update(String(process.versions.unicode));
  for (const layer of ["../model", "../render"]) {
    const folder = fileURLToPath(new URL(layer, import.meta.url));
    const names = fs.readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => path.extname(name));
    for (const name of names.sort()) code.update(fs.readFileSync(path.join(folder, name)));
  }
  for (const library of ["markdown-it", "highlight.js", "sanitize-html"])
    code.update(fs.readFileSync(createRequire(import.meta.url).resolve(`${library}/package.json`)));
  return code.digest("hex");
}

// Read at once: an upgrade may replace the files while the old code still runs.
const CODE_HASH = hashOfCode();
const versions = new WeakMap<Site, string>();

/** A hash of all that a post's HTML depends on, besides the post and its topic's number. */
export function rendererVersionOf(site: Site): string {
  let version = versions.get(site);
  if (!version) {
    const { config, t, sentencesUnder } = site;
    const inputs = [CODE_HASH, config.base_url, config.language, t("post.spoiler"), sentencesUnder("fold.")];
    version = hash("sha256", JSON.stringify(inputs), "base64");
    versions.set(site, version);
  }
  return version;
}
