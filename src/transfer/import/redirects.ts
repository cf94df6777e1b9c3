// Collects where the old URLs of an import's messages lead, and merges that into the folder's redirects.
import { HASH_DIGITS, hashOfUrlKey, type RedirectFiles } from "../../store/redirects.js";
import { formatNamed } from "./formats.js";
import type { Message } from "./message.js";
import { formatKeyOf, keysOf, pageKeyOf } from "./old-urls.js";
import type { Scratch, Table } from "./scratch.js";
import { siteNameOf } from "./sites.js";
import { FRONT_PAGE } from "./source.js";

/** Mails and comments may name any number of hosts, and a request tries each site. The rest count as unknown. */
const MAX_SITES = 20;
/** The target of a key that two messages have. */
const AMBIGUOUS = "";

export interface Redirects {
  /** `target` is a path below the forum's sub-path. */
  add(message: Message, target: string): void;
  /** The sites of this import and of earlier ones. */
  sites(): string[];
  /** Prefers this import's target to an earlier one's. */
  find(site: string, key: string): string | undefined;
  /** Resolves with the number of old URLs that an earlier import has given another target, which they keep. */
  save(): Promise<number>;
}

const topicOf = (target: string): string | undefined => target.split("/")[1];

export function createRedirects(files: RedirectFiles, scratch: Scratch): Redirects {
  const earlierSites = files.sites();
  const tables = new Map<string, Table<[keyHash: string, target: string]>>();
  const frontPages = new Set<string>();

  function put(givenSite: string, key: string, target: string): void {
    const site = tables.has(givenSite) || tables.size < MAX_SITES ? givenSite : "";
    const table = tables.get(site) ?? scratch.table();
    tables.set(site, table);
    const keyHash = hashOfUrlKey(key);
    const [, known = target] = table.get(keyHash) ?? [];
    table.put(keyHash, [keyHash, known === target ? target : AMBIGUOUS], keyHash.charAt(0));
  }

  return {
    sites: () => [...new Set([...tables.keys(), ...earlierSites])],
    add({ kind, site: url, format: name, oldPaths = [], otherPaths = [] }, target): void {
      const site = siteNameOf(url);
      const keys = new Set([...oldPaths, ...otherPaths].flatMap((path) => keysOf(path, name).slice(0, 1)));
      for (const key of keys) put(site, kind === "page" ? pageKeyOf(key) : key, target);
      const format = formatNamed(name);
      if (!format?.urlKeys || keys.size === 0 || frontPages.has(`${site} ${name}`)) return;
      frontPages.add(`${site} ${name}`);
      put(site, formatKeyOf(format, FRONT_PAGE), "/");
    },
    find(site, key): string | undefined {
      const keyHash = hashOfUrlKey(key);
      return (
        tables.get(site)?.get(keyHash)?.[1] ?? (earlierSites.includes(site) ? files.find(site, keyHash) : undefined)
      );
    },
    async save(): Promise<number> {
      let conflicts = 0;
      for (const [site, table] of tables) {
        for (const digit of HASH_DIGITS) {
          const lines = new Map(files.lines(site, digit).map((line) => [line.split(" ", 1).join(""), line]));
          for (const [keyHash, target] of table.group(digit)) {
            const earlier = lines.get(keyHash)?.split(" ")[1] ?? "/";
            if (target === AMBIGUOUS) continue;
            if (earlier === "/" || topicOf(earlier) === topicOf(target)) lines.set(keyHash, `${keyHash} ${target}`);
            // A known site's target differs only if a moderator has moved it, and then the earlier one leads there too.
            else if (!site) conflicts++;
          }
          await files.replace(site, digit, [...lines.values()]);
        }
      }
      return conflicts;
    },
  };
}
