// Shows a BBCode that a site defined for itself by filling in that site's HTML for it.
import { htmlToMarkdown } from "../formats/html.js";
import { plainText, type Tag } from "./parse.js";

export interface CustomBbcode {
  /** The tokens, such as {TEXT1}, that stand for the argument's parts and for the content. */
  argumentTokens: string[];
  contentToken: string | undefined;
  html: string;
}

const TOKEN = /\{[A-Z][A-Z_\d]*\}/g;
/** Stands for the content while the HTML around it is converted. */
export const CONTENT_MARK = "\ufde0";

/** By name. Those with logic in their HTML are left out, as are those with named attributes. */
export function readCustomBbcodes(definitions: [usage: string, html: string][]): Map<string, CustomBbcode> {
  const bbcodes = new Map<string, CustomBbcode>();
  for (const [usage, html] of definitions) {
    const [, name, argument = "", contentToken] = /^\[([\w-]+)(=[^\] ]*)?\](\{\w+\})?\[\//.exec(usage.trim()) ?? [];
    if (name && !/<xsl:|<script|\bonclick=/i.test(html))
      bbcodes.set(name.toLowerCase() + (argument && "="), {
        argumentTokens: argument.match(TOKEN) ?? [],
        contentToken,
        html,
      });
  }
  return bbcodes;
}

/** Markdown with `CONTENT_MARK` wherever the site showed the content as text. */
export function fillIn({ argumentTokens, contentToken, html }: CustomBbcode, tag: Tag, baseUrl: string): string {
  const parts = argumentTokens.length > 1 ? tag.argument.split(",") : [tag.argument];
  const escaped = (text = ""): string => text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const fill = (text: string, content: string): string =>
    text.replace(TOKEN, (token) => (token === contentToken ? content : escaped(parts[argumentTokens.indexOf(token)])));
  // Within a tag, code or a link's label, the content can only be plain text.
  const filled = html
    .replace(/\s+/g, " ")
    .replace(/<(video|audio|embed|source)\b[^<>]*?( src="[^"]*")[^<>]*>/gi, "<iframe$2></iframe>")
    .replace(/<(a|code|pre)\b.*?<\/\1>|<[^<>]*>/gi, (markup) =>
      fill(markup, escaped(plainText(tag.children)).replaceAll("{", "&#123;")),
    );
  return htmlToMarkdown(fill(filled, CONTENT_MARK), baseUrl);
}

/**
 * Matches a stored text with a part for members: in a BBCode of one of the usual names, or one whose HTML asks who is
 * reading. Some MODs hid such a part only when they showed it, so its tags may lack a uid.
 */
export function membersOnlyPattern(definitions: [usage: string, html: string][]): RegExp {
  const names = definitions
    .filter(([, html]) => /S_USER_LOGGED_IN|S_REGISTERED_USER|S_GROUP_|\bU_[AM]CP\b/.test(html))
    .flatMap(([usage]) => /[\w-]+/.exec(usage) ?? []);
  const name = ["hide|hidden|members|registered|private", ...names].join("|");
  return new RegExp(`<(?:${name})[ >]|\\[/(?:${name})[:\\]]`, "i");
}
