// Repairs Markdown that Discourse showed as text, as it does with what is pasted into its rich text editor.
import { RENDERED_CODE } from "./typed-code.js";

const CODE_OR_MATH = new RegExp(`(${RENDERED_CODE.source}|class="math">[^<]*)`, "s");
/** The URL in `[words](URL)` became a link by itself. */
const LINK = /\[([^[\]<>]{1,300})\]\( ?(<a href="[^"]*")[^<>]*>[^<>]*<\/a> ?\)/g;
/** A single `#` is more often a comment in code that was pasted without a fence. */
const HEADING = /<p>(?:<strong>)?(#{2,6}) ([^<>\n]{1,200})(?:<\/strong>)?<\/p>/g;
const BOLD = /(?<![\w*])\*\*(\w[^*<>"\n]{0,80}[\w)`.:?!])\*\*(?![\w*])/g;
/** phpBB's smilies that Discourse has no emoji of the same name for. */
const SMILIES: Record<string, string> = { ":mrgreen:": "😁", ":geek:": "🤓", ":ugeek:": "🤓" };

const repaired = (html: string): string =>
  html
    .replace(LINK, "$2>$1</a>")
    .replace(HEADING, (_, { length }: string, words: string) => `<h${length}>${words}</h${length}>`)
    .replace(BOLD, "<strong>$1</strong>")
    .replace(/:(?:mrgreen|u?geek):/g, (name) => SMILIES[name] ?? name);

export const repairMarkdown = (cooked: string): string =>
  cooked
    .split(CODE_OR_MATH)
    .map((part, at) => (at % 2 ? part : repaired(part)))
    .join("");
