// How a phpBB dump is recognised, and what phpBB's URLs stand for.
import { type Format, FRONT_PAGE } from "../source.js";

const BANNER = /^(?:--|#) *(?:(?:MySQL|MariaDB) dump|phpMyAdmin|phpBB Backup)/im;
const STATEMENT = /^(?:CREATE TABLE|(?:INSERT|REPLACE)(?: +\w+)? +INTO) /im;
/** Keeps out a text that merely quotes some SQL. */
const SQL_START = /^\s*(?:--|#|\/\*|(?:SET|USE|CREATE|DROP|LOCK|INSERT|REPLACE|START|BEGIN)\b)/i;

export const phpbb: Format = {
  names: ["phpBB"],
  matches: (head) => SQL_START.test(head) && (BANNER.test(head) || STATEMENT.test(head)),
  // phpBB writes its own backups to store/, beside files/.
  uploads: ["files", "../files"],
  load: async (context) => (await import("./reader.js")).createReader(context),
  urlKeys(path, query): string[] {
    const numberOf = (name: string): number => Number(/^p?(\d{1,10})/.exec(query.get(name) ?? "")?.[1] ?? 0);
    const keyOf = (name: string, value = numberOf(name)): string[] => (value ? [`${name}=${value}`] : []);
    // A script path that ends in a slash doubled it in phpBB's own links.
    const script = path.replace(/^\/+/, "");
    if (script === "index.php" || script === "") return [FRONT_PAGE];
    if (script === "viewforum.php") return keyOf("f");
    if (script !== "viewtopic.php") return [];
    const page = keyOf("t").flatMap((topic) => keyOf(`${topic}&start`, numberOf("start")));
    return [...keyOf("p", numberOf("#")), ...keyOf("p"), ...page, ...keyOf("t")];
  },
};
