// Turns a comment's HTML into Markdown that shows the same words and links.
import Turndown from "turndown";

const converter = new Turndown({
  headingStyle: "atx",
  codeBlockStyle: "fenced",
  emDelimiter: "*",
  bulletListMarker: "-",
  br: "",
});
const escapeMarkdown = converter.escape.bind(converter);

// Turndown leaves entities and angle brackets to be read as markup, and would escape a bare link to pieces.
converter.escape = (text) =>
  text
    .split(/(https?:\/\/[^\s<>]+)/)
    .map((part, at) =>
      at % 2
        ? part
        : escapeMarkdown(part)
            .replace(/&(?=#?\w+;)|<(?=\S+[:@])/g, "\\$&")
            .replace(/^(\d+)\)/, "$1\\)"),
    )
    .join("");

const isWebLink = (address: string): boolean => /^(https?:\/\/|mailto:|\/|#)/i.test(address);
const markdownLink = (label: string, address: string): string =>
  `[${label}](<${address.replace(/[<>\\\s]/g, encodeURIComponent)}>)`;

converter.remove(["script", "style", "title"]);
converter.addRule("link", {
  filter: "a",
  replacement(content, node): string {
    const address = node.getAttribute("href")?.trim() ?? "";
    const label = content.trim().replace(/\s*\n\s*/g, " ");
    return isWebLink(address) ? markdownLink(label || address, address) : label;
  },
});
converter.addRule("attached image", {
  filter: (node) => node.nodeName === "IMG" && !isWebLink(node.getAttribute("src") ?? ""),
  replacement: (_, node) => converter.escape(node.getAttribute("alt") ?? ""),
});
converter.addRule("cell", { filter: ["td", "th"], replacement: (content) => `${content.trim()} ` });
converter.addRule("pre", {
  filter: "pre",
  replacement(_, node): string {
    for (const lineBreak of Array.from<{ replaceWith(text: string): void }>(node.querySelectorAll("br")))
      lineBreak.replaceWith("\n");
    const code: string = node.textContent ?? "";
    const fence = (code.match(/`{3,}/g) ?? []).reduce(
      (longest, run) => (run.length > longest.length ? run : longest),
      "``",
    );
    return `\n\n${fence}\`\n${code.replace(/\n$/, "")}\n${fence}\`\n\n`;
  },
});

const BLOCK = "(?:p|div|br|ul|ol|li|blockquote|h\\d|table|tr|td|hr)\\b";
const SPACE_AT_BLOCKS = new RegExp(`[ \\t\\n]{0,200}(</?${BLOCK}[^<>]*>)\\s*`, "gi");

/** Comment systems show a line end as a line break, so that is what it becomes. */
export function htmlToMarkdown(html: string): string {
  const broken = html
    .trim()
    .split(/(<pre[\s>].*?<\/pre>)/is)
    .map((part, at) =>
      at % 2
        ? part
        : part.replace(SPACE_AT_BLOCKS, "$1").replace(/(<[a-z][^<>]*>)|\n/gi, (_, tag?: string) => tag ?? "<br>"),
    );
  return converter.turndown(broken.join(""));
}

/** For names and titles, which exports give with entities. */
export function htmlToText(html: string): string {
  const plain = new Turndown();
  plain.escape = (text) => text;
  return /&#?\w+;/.test(html) ? plain.turndown(html.replaceAll("<", "&lt;")) : html;
}

export const linkToPage = (address: string): string =>
  /^https?:\/\/\S+$/.test(address) ? `<${address.replace(/[<>]/g, encodeURIComponent)}>` : "";
