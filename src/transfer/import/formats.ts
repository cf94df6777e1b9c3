// The table of import formats. Readers are loaded when needed, so the command's help can list the names at no cost.
import { discourseBackup, discourseJson } from "./discourse/format.js";
import { phpbb } from "./phpbb/format.js";
import type { Format } from "./source.js";

/** XML with junk before its declaration counts too, so that the parser can say what is wrong with it. */
const isXml = (head: string): boolean => /^\s*<|^.{0,1000}<\?xml /s.test(head);

/** One mail in a file, as in a Maildir. */
function isSingleMail(head: string): boolean {
  const [headers = ""] = head.split(/\r?\n\r?\n/, 1);
  return /^[\w-]+:/.test(headers) && /^from:/im.test(headers) && /^(?:message-id|date):/im.test(headers);
}

export const FORMATS: Format[] = [
  {
    names: ["mbox"],
    matches: (head) => /^\s*From .*\r?\n>?(?:[!-9;-~]+:|From )/.test(head),
    load: async () => ({ read: (await import("./mail/mbox.js")).readMbox }),
  },
  {
    names: ["Maildir"],
    matches: isSingleMail,
    load: async () => ({ read: (await import("./mail/mbox.js")).readSingleMail }),
  },
  {
    names: ["Disqus"],
    matches: (head) => isXml(head) && /<disqus[\s>]/.test(head),
    load: async () => ({ read: (await import("./formats/disqus.js")).readDisqus }),
  },
  {
    names: ["WordPress", "bbPress"],
    matches: (head) => isXml(head) && /<rss[\s>]/.test(head) && /xmlns:wp=/.test(head),
    load: async () => ({ read: (await import("./formats/wordpress.js")).readWordpress }),
    urlKeys(path, query): string[] {
      const ids = [query.get("#")?.replace(/^post-/, ""), query.get("p"), query.get("page_id")];
      return /(?<!index)\.php$/.test(path) ? [] : ids.flatMap((id) => (id && /^\d+$/.test(id) ? id : []));
    },
  },
  {
    names: ["NoNonsense Forum"],
    matches: (head) => /^(?:[^<]{0,100}(?=<\?xml )|\s*)(?:<[?!][^>]*>\s*)*<rss[\s>]/.test(head),
    load: async () => ({ read: (await import("./formats/nononsense.js")).readNoNonsenseThread }),
  },
  { ...discourseBackup, savesBoards: true },
  // Before the imageboards, whose threads have "posts" too.
  { ...discourseJson, savesBoards: true },
  { ...phpbb, savesBoards: true },
  {
    names: ["TinyIB", "vichan"],
    matches: (head) => /^\s*\{[^[]*"posts"\s*:\s*\[/.test(head),
    load: async () => (await import("./formats/imageboard.js")).createImageboardReader(),
  },
  {
    names: ["Isso"],
    matches: (head) => head.startsWith("SQLite format 3\0"),
    async load({ site }) {
      const { readIsso } = await import("./formats/isso.js");
      return { read: (source) => readIsso(source, site) };
    },
  },
];

export const formatNamed = (name: string | undefined): Format | undefined =>
  FORMATS.find(({ names }) => names[0] === name);

export const FORMAT_NAMES = FORMATS.flatMap(({ names }) => names)
  .join(", ")
  .replace(/, (?=[^,]*$)/, " and ");
