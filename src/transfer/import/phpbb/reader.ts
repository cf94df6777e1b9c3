// Reads a dump of phpBB's database: finds the installations in it, and checks that enough of each is there.
import { Failure } from "../../../platform/errors.js";
import type { ReadContext, Reader, Reading, Source } from "../source.js";
import type { Installation } from "./installation.js";
import { messagesOf } from "./messages.js";
import { areKnown } from "./permissions.js";
import { readDump } from "./sql-dump.js";
import { collectTables } from "./tables.js";

/** phpBB goes by each request's host, so its setting often stays as it was at the installation. */
const LOCAL_SITE = /^\w+:\/\/(?:localhost|[\d.]+)(?:[:/]|$)/;

function siteInConfig({ config }: Installation): string | undefined {
  const [host, port] = [config.get("server_name"), config.get("server_port") ?? ""];
  // Behind a proxy, the port is often the wrong one of the two.
  const origin = `${config.get("server_protocol") || "http://"}${host}${/^(?:0|80|443|)$/.test(port) ? "" : `:${port}`}`;
  const path = `/${config.get("script_path") ?? ""}`.replace(/\/+/g, "/");
  return host && URL.canParse(path, origin) ? new URL(path, origin).href.replace(/\/$/, "") : undefined;
}

/** Other programs have tables called posts and topics too, but not in these shapes. */
const isPhpbb = ({ found }: Installation): boolean =>
  found.has("posts") || (found.has("acl_options") && found.has("acl_groups"));

/** A copy for tests, or from before an upgrade, still has what the site has since deleted or hidden. */
const isCopy = (one: Installation, other: Installation): boolean =>
  one.config.has("board_startdate") &&
  one.config.get("board_startdate") === other.config.get("board_startdate") &&
  (one.prefix === other.prefix || siteInConfig(one) === siteInConfig(other));

/** Of several, those at the address of --site, if there are any. */
function chooseInstallations(all: Installation[], { site, warn }: ReadContext): Installation[] {
  const withoutScheme = (url = ""): string => url.replace(/^\w+:\/\/(?:www\.)?/, "");
  const named = all.filter((one) => site && withoutScheme(siteInConfig(one)) === withoutScheme(site));
  const newestFirst = (named.length > 0 ? named : all).toSorted((a, b) => b.lastPostTime - a.lastPostTime);
  const chosen = newestFirst.filter((one, at) => !newestFirst.slice(0, at).some((newer) => isCopy(one, newer)));
  for (const { prefix } of all.filter((one) => !chosen.includes(one)))
    warn(`The phpBB in the tables ${prefix}* was left out, as an older copy of another or as not that of --site.`);
  return chosen;
}

function checkTables({ prefix, found, unreadable, permissions }: Installation, { warn }: ReadContext): void {
  for (const table of unreadable)
    throw new Failure(
      `it does not name the columns of ${prefix}${table}, and they are not phpBB's own; dump it again with mysqldump --complete-insert`,
    );
  for (const table of ["posts", "topics"] as const)
    if (!found.has(table))
      throw new Failure(`it has no rows of ${prefix}${table}; dump all of phpBB's tables into one file`);
  if (!found.has("users")) warn(`The dump has no ${prefix}users, so members' posts have no names.`);
  if (!found.has("forums") || !areKnown(permissions))
    warn(
      `The dump does not say what guests could read, so all of it is held, from public and private forums alike. ` +
        `Import a dump with all ${prefix}* tables into a new forum, or publish topics with "engawa approve". ` +
        "They keep their forums only if boards of those names exist before the import.",
    );
  else if (!found.has("acl_users"))
    warn(
      `The dump has no ${prefix}acl_users, so a forum counts as public even if the user Anonymous was barred from it.`,
    );
}

export function createReader(context: ReadContext): Reader {
  async function* read({ file, chunks }: Source): Reading {
    const installations = new Map<string, Installation>();
    const ending = await readDump(chunks, collectTables(installations, context));
    const all = [...installations.values()].filter(isPhpbb);
    const isCutShort = [...installations.values()].some(({ found }) => found.has("acl_groups"));
    if (ending === "broken" && (all.length > 0 || isCutShort))
      throw new Failure(
        "it is truncated or damaged: one of its SQL statements does not end, or has a row of over 40 MB",
      );
    if (all.length === 0) return "SQL without the posts of phpBB 3";
    if (ending === "unsigned") context.warn(`${file.name} lacks mysqldump's last line, so it may be truncated.`);
    const withPosts = all.filter(({ found, unreadable }) => found.has("posts") || unreadable.has("posts"));
    for (const installation of chooseInstallations(withPosts.length > 0 ? withPosts : all, context)) {
      checkTables(installation, context);
      context.skip("private messages", installation.privateMessageCount);
      const site = context.site ?? siteInConfig(installation);
      if (!context.site && (!site || LOCAL_SITE.test(site)))
        context.warn(
          "The dump does not name the site's public address, so links between posts may still lead there. " +
            "Give --site URL, with --refresh if the posts are already here.",
        );
      yield* messagesOf(installation, file, { ...context, site });
    }
    return undefined;
  }
  return { read };
}
