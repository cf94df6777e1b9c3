// Turns the tree of a phpBB text into Markdown that shows the same words.
import { wordsOfMarkup } from "../../../render/markup.js";
import { codeBlock, link, quote, spoiler, table, withScheme } from "../formats/markdown.js";
import { withoutEmailHost } from "../message.js";
import { CONTENT_MARK, type CustomBbcode, fillIn } from "./custom-bbcodes.js";
import { type Node, plainText, type Tag, tagsNamed, textWithEmoji } from "./parse.js";
import { block, emphasized, HAS_WORDS, inline, isBlock, join, type Piece } from "./pieces.js";
import { emojiOf } from "./smilies.js";

export interface Surroundings {
  /** The old forum's root. Empty if that is unknown. */
  site: string;
  bbcodes: Map<string, CustomBbcode>;
  /** The Markdown in place of an inline attachment. */
  attachment(index: number, name: string): string;
}

interface State extends Surroundings {
  /** Of quotes and lists, as Markdown's limit counts it. */
  depth: number;
  /** The signs of emphasis and spoilers that cannot be opened here. */
  closedSigns: string[];
}

type Rule = (tag: Tag, state: State) => Piece[];

/** Past 20 levels, a post would be shown as plain text. */
const MAX_DEPTH = 16;
const EMPHASIS_SIGNS = ["**", "*", "~~"];
const SPOILER_SIGN = ">!";

const convert = (nodes: Node[], state: State): Piece[] =>
  nodes.flatMap((node) => (typeof node === "string" ? node : (RULES.get(node.name) ?? custom)(node, state)));

const content: Rule = ({ children }, state) => convert(children, state);
const paragraph: Rule = (tag, state) => ["\n\n", ...content(tag, state), "\n\n"];
const inside = (state: State, sign: string): State => ({ ...state, closedSigns: [...state.closedSigns, sign] });

const emphasis =
  (sign: string): Rule =>
  (tag, state) =>
    state.closedSigns.includes(sign) || !HAS_WORDS.test(plainText(tag.children))
      ? content(tag, state)
      : emphasized(content(tag, inside(state, sign)), sign);

/** Empty for a URL that cannot be a link here, such as one with ftp:. */
function hrefOf(typed: string, { site }: State): string {
  const full = withScheme(typed);
  const isRelative = full && !/^[a-z][a-z\d+.-]*:/i.test(full);
  const resolved = isRelative && URL.canParse(full, `${site}/`) ? new URL(full, `${site}/`).href : full;
  // Without a site, only these can be resolved.
  const href = resolved.replace(/^(?:\.?\/)?(?=view(?:topic|forum)\.php)/, "/");
  return /^(?:https?:\/\/|mailto:|\/view)/i.test(href) ? href : "";
}

function linkTo(typed: string, typedLabel: string, state: State): Piece[] {
  const [target, href] = [typed.trim(), hrefOf(typed, state)];
  const label = typedLabel.trim() === target ? "" : typedLabel.trim();
  if (!href) return [label && target ? `${label} (${target})` : label || target];
  return inline(label || !/^https?:[^\s<>]+$/.test(href) ? link(label, href) : `<${href}>`);
}

/** Pictures on other sites become links. */
const media: Rule = ({ argument, children }, state) =>
  linkTo(/^[\d,]*$/.test(argument) ? plainText(children) : argument, "", state);

const url: Rule = ({ argument, children }, state) => {
  const label = children.filter((child) => typeof child === "string" || child.name !== "img");
  return linkTo(argument || plainText(children), textWithEmoji(label), state);
};

const video =
  (watchUrl: string): Rule =>
  (tag, state) => {
    const typed = plainText(tag.children).trim();
    return /\s/.test(typed)
      ? content(tag, state)
      : [" ", ...linkTo(/^[\w-]+$/.test(typed) ? watchUrl + typed : typed, "", state), " "];
  };

const quotation: Rule = (tag, state) => {
  const author = withoutEmailHost(tag.argument.replace(/\[\/?(?:url|[biu]|color|size)(?:=[^[\]]*)?\]/g, ""));
  if (state.depth >= MAX_DEPTH) return ["\n\n", author && `${author}: `, ...content(tag, state), "\n\n"];
  const source = hrefOf(tag.source ?? /\[url=([^[\]]*)\]/.exec(tag.argument)?.[1] ?? "", state);
  const markdown = join(content(tag, { ...state, depth: state.depth + 1 }));
  return markdown || author ? block(quote(markdown, author, source)) : [];
};

const list: Rule = (tag, state) => {
  if (state.depth >= MAX_DEPTH) return paragraph(tag, state);
  const isNumbered = /^(?:[a-z\d]|decimal|(?:lower|upper)-\w+)$/i.test(tag.argument) || tag.name === "ol";
  // Text outside the items belongs to the item before it.
  const [intro, items]: [Node[], Node[][]] = [[], []];
  for (const child of tag.children)
    if (typeof child !== "string" && child.name === "li") items.push([...child.children]);
    else (items.at(-1) ?? intro).push(child);
  const texts = items.map((item) => join(convert(item, { ...state, depth: state.depth + 2 })));
  const lines = texts.map((text, at) => {
    const marker = isNumbered ? `${at + 1}. ` : "- ";
    return text && marker + text.replace(/\n(?=.)/g, `\n${" ".repeat(marker.length)}`);
  });
  return ["\n\n", ...convert(intro, state), "\n\n", ...block(lines.filter(Boolean).join("\n"))];
};

/** A table that holds blocks or loose text was there for layout, and becomes paragraphs. */
const grid: Rule = (tag, state) => {
  const rows = tagsNamed(tag.children, /^tr$/).map(({ children }) => tagsNamed(children, /^t[dh]$/));
  const signsIn = (nodes: Node[]): number => plainText(nodes).replace(/\s+/g, "").length;
  const hasBlocks = tagsNamed(tag.children, /^(?:table|quote|code|pre|list|[ou]l|h[r\d])$/).length > 0;
  if (hasBlocks || !signsIn([tag]) || signsIn(rows.flat()) !== signsIn([tag])) return paragraph(tag, state);
  return block(table(rows.map((cells) => cells.map((cell) => join(content(cell, state))))));
};

const hidden: Rule = (tag, state) => {
  const title = tag.argument && `${tag.argument}${/[:.!?]$/.test(tag.argument) ? "" : ":"} `;
  if (state.closedSigns.includes(SPOILER_SIGN)) return [title, ...content(tag, state)];
  const pieces = content(tag, inside(state, SPOILER_SIGN));
  const markdown = spoiler(join(pieces));
  return [title, ...(pieces.some(isBlock) || markdown.includes("\n") ? block(markdown) : inline(markdown))];
};

const code: Rule = ({ argument, children }) => {
  const text = plainText(children).replace(/^\n+/, "").trimEnd();
  return text ? block(codeBlock(text, argument)) : [];
};

const inlineCode: Rule = (tag, state) => {
  const text = plainText(tag.children);
  if (/\n|``/.test(text)) return code({ ...tag, argument: "" }, state);
  return text.trim() ? inline(text.includes("`") ? `\`\` ${text} \`\`` : `\`${text}\``) : [text];
};

const heading: Rule = (tag, state) => {
  const pieces = content(tag, state);
  const [level, text] = [Number(tag.name[1]) || 2, join(pieces)];
  return block(
    !text || text.includes("\n") || pieces.some(isBlock)
      ? text
      : `${"#".repeat(level)} ${text.replace(/ #(?=#*$)/, " \\#")}`,
  );
};

/** Markdown has neither superscript nor subscript, but Unicode has their digits. */
const shifted =
  (digits: string): Rule =>
  (tag, state) => {
    const text = plainText(tag.children);
    return /^\d+$/.test(text) ? [text.replace(/\d/g, (digit) => digits.charAt(Number(digit)))] : content(tag, state);
  };

/** Any other tag is dropped, unless the site's own definition says what it showed. */
const custom: Rule = (tag, state) => {
  const bbcode = state.bbcodes.get(tag.name + (tag.argument && "="));
  if (!bbcode) return tag.argument.includes("://") ? url(tag, state) : content(tag, state);
  const [before = "", ...after] = fillIn(bbcode, tag, `${state.site}/`).split(CONTENT_MARK);
  if (after.length === 0) return before.includes("\n") ? block(before) : inline(before);
  if (!HAS_WORDS.test(before + after.join(""))) return content(tag, state);
  // Only the words around the content are kept, since their markup could not enclose blocks.
  const [opening, closing] = [before, after.join(" ")].map((part) =>
    wordsOfMarkup(part.replace(/(?<!\\)[*>]/g, ""), "markdown"),
  );
  return [opening ? `${opening} ` : "", ...content(tag, state), closing ? ` ${closing}` : ""];
};

/** Besides phpBB's own BBCodes, those that many sites and extensions add, under their usual names. */
const RULES = new Map(
  Object.entries<Rule>({
    "b strong": emphasis("**"),
    "i em": emphasis("*"),
    "s strike del": emphasis("~~"),
    "u color size font link_text": content,
    "p center align left right justify li tr": paragraph,
    "td th": (tag, state) => [...content(tag, state), "\n"],
    e: ({ children }) => [emojiOf(plainText(children))],
    sup: shifted("⁰¹²³⁴⁵⁶⁷⁸⁹"),
    sub: shifted("₀₁₂₃₄₅₆₇₈₉"),
    url,
    email: ({ argument, children }, state) =>
      linkTo(`mailto:${argument || plainText(children)}`, plainText(children), state),
    "img flash": media,
    youtube: video("https://www.youtube.com/watch?v="),
    vimeo: video("https://vimeo.com/"),
    attachment: ({ argument, children }, state) =>
      block(state.attachment(Number(argument), plainText(children).trim())),
    quote: quotation,
    "list ul ol": list,
    table: grid,
    "spoiler spoil ispoiler hide hidden": hidden,
    "code pre codebox": code,
    "c tt icode inline kbd": inlineCode,
    "h h1 h2 h3 h4 h5 h6": heading,
    hr: (tag, state) => [...block("***"), ...content(tag, state)],
  }).flatMap(([names, rule]) => names.split(" ").map((name) => [name, rule] as const)),
);

export function toMarkdown(nodes: Node[], surroundings: Surroundings): string {
  const convertWithout = (closedSigns: string[]): string =>
    join(convert(nodes, { ...surroundings, depth: 0, closedSigns }));
  const markdown = convertWithout([]);
  if (!/\*|~~/.test(markdown)) return markdown;
  // Markdown cannot emphasize everything that BBCode can, such as `[b]Note:[/b]this`, and would show the asterisks.
  const plain = convertWithout(EMPHASIS_SIGNS);
  const shownWords = (text: string): string => wordsOfMarkup(text.replace(/>!|!</g, ""), "markdown");
  return plain === markdown || shownWords(plain) === shownWords(markdown) ? markdown : plain;
}
