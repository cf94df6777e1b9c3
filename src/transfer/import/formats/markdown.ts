// The pieces of Markdown that forums' readers have in common. Parameters are plain text, unless named `markdown`.
import Turndown from "turndown";
import { TEX } from "../../../model/markdown/as-typed.js";

/** URLs and TeX are shown as typed, and so would any escape in them be. */
const UNESCAPED = new RegExp(`((?:https?://|\\bwww\\.[\\w.-]{1,250}[/?#])[^\\s<>]+|${TEX.source})`);
/** Where an escape's backslash would be shown: it would begin a path, as in `C:\[` and `50%\]`, or turn `$a[1]$` into TeX. */
const BACKSLASH_SHOWN = new RegExp(`${/(?<=\b[a-z]:|(?:^|[\s/\\])\.\.?|\w%)(?:\\.)+/.source}|${TEX.source}`, "gi");

/** Turndown's own escaping leaves entities and angle brackets to be read as markup, and breaks bare URLs. */
export function escapeForMarkdown(text: string): string {
  const escaped = (part: string): string =>
    Turndown.prototype
      .escape(part)
      .replace(/(?<=[\p{L}\p{N}])\\_(?=[\p{L}\p{N}])/gu, "_")
      .replace(/&(?=#?\w+;)|<(?=\S{1,300}[:@])/g, "\\$&")
      // Two backslashes that begin a word are shown as typed, as in `\\nas`.
      .replace(/(?<![\w\\])\\\\(?=[a-z\d\u0080-\uffff.?$%])/gi, "&#92;")
      .replace(/^(\d+)\)/, "$1\\)")
      // This forum's own syntax: mentions, spoilers and strikethrough.
      .replace(/(?<=>)>(?=\d)|(?<=>)!|(?<=!)<|(?<=\|)\||(?<=~)~/g, "\\$&")
      .replace(BACKSLASH_SHOWN, (run) => run.replace(/\\(.)/g, (_, sign: string) => `&#${sign.charCodeAt(0)};`));
  const [first = "", ...rest] = text.split(UNESCAPED);
  // The space keeps what follows a URL from being escaped as the start of a line.
  return escaped(first) + rest.map((part, at) => (at % 2 ? escaped(` ${part}`).slice(1) : part)).join("");
}

const oneLine = (text: string): string => escapeForMarkdown(text.replace(/\s+/g, " ").trim());

/** Completes a URL that begins with `//` or `www.`. */
export const withScheme = (url: string): string => url.trim().replace(/^\/\/|^(?=www\.)/i, "https://");

export const link = (text: string, url: string): string =>
  `[${oneLine(text || url)}](<${url.replace(/[<>\\\s]/g, encodeURIComponent)}>)`;

/** `url` is the quoted post's on the old site. */
export function quote(markdown: string, author = "", url = ""): string {
  const byline = author.trim() && `**${url ? link(author, url) : oneLine(author)}:**\n\n`;
  return `\n\n${(byline + markdown.trim()).replace(/^/gm, "> ").replace(/^> $/gm, ">")}\n\n`;
}

export function codeBlock(code: string, caption = ""): string {
  const fence = (code.match(/`{3,}/g) ?? []).reduce(
    (longest, run) => (run.length > longest.length ? run : longest),
    "``",
  );
  return `\n\n${fence}\`${caption.replace(/[`\s]+/g, " ").trim()}\n${code.replace(/\n$/, "")}\n${fence}\`\n\n`;
}

/** A paragraph that says what the old site had in this place. */
export const notice = (kind: string, what: string): string =>
  `\n\n${oneLine(`[${kind}${what.trim() && `: ${what.trim()}`}]`)}\n\n`;

export const attachmentLine = (name: string): string => notice("Attachment", name);

export function pollLine(question: string, options: { text: string; votes?: number }[]): string {
  const answers = options.map(({ text, votes }) => (votes === undefined ? text : `${text} (${votes})`));
  return notice("Poll", [question, answers.join(" · ")].filter(Boolean).join(" — "));
}

/** Unlike `||`, these signs work in the middle of a word. They stand apart from a block such as a list or code. */
export function spoiler(markdown: string): string {
  const text = markdown.trim();
  const lines = text.split("\n");
  const gapAt = (line = "", touches = false): string =>
    /^(?:[>|#]|- |\d+\. |```|\*\*\*$| )/.test(line) ? "\n\n" : touches ? " " : "";
  return text && `>!${gapAt(lines[0], text.startsWith("<"))}${text}${gapAt(lines.at(-1), text.endsWith(">"))}!<`;
}

/** Each cell is Markdown. The first row is the heading. */
export function table(rows: string[][]): string {
  const width = rows.reduce((most, cells) => Math.max(most, cells.length), 0);
  // A table drops the escape of a bar, so that two escaped bars would open a spoiler.
  const cell = (markdown: string): string =>
    markdown
      .replace(/\s+/g, " ")
      .replace(/\\.|\|/g, (sign) => (sign === "|" ? "\\|" : sign))
      .replaceAll("\\|\\|", "&#124;&#124;");
  const line = (cells: string[]): string => `| ${cells.map(cell).join(" | ")} |`;
  const [heading = [], ...body] = rows;
  const padded = Array.from({ length: width }, (_, at) => heading[at] ?? "");
  return `\n\n${[padded, padded.map(() => "-"), ...body].map(line).join("\n")}\n\n`;
}
