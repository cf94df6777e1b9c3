// Parses both forms in which phpBB stores a text into one tree: BBCode with uids up to 3.1, and XML since 3.2.
import { SaxesParser } from "saxes";
import { emojiOf } from "./smilies.js";

export interface Tag {
  /** A BBCode's name in lower case. A list's item is `li`, and a smiley `e`. */
  name: string;
  /** What follows the name and "=", such as a quote's author. */
  argument: string;
  /** Where a quote is from. */
  source?: string;
  children: Node[];
}

export type Node = string | Tag;

/** Deeper tags are dropped, and their text is kept. */
const MAX_DEPTH = 40;
/** By default phpBB takes 60,000 characters. Converting a text can take fifty times its size in memory. */
const MAX_LENGTH = 2 ** 20;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', nbsp: " " };

/** An import uses these noncharacters as marks. */
const withoutMarks = (text: string): string => text.replace(/[\0\r\ufdd0-\ufdef]/g, "");

/** Undoes phpBB's escaping. */
export const decodeEntities = (text: string): string =>
  withoutMarks(
    text.replace(/&(?:(amp|lt|gt|quot|nbsp)|#(\d{1,7}|x[\da-f]{1,6}));/gi, (entity, name?: string, number?: string) => {
      const code = Number(`0${number}`);
      return name ? (ENTITIES[name] ?? entity) : code <= 0x10ffff ? String.fromCodePoint(code) : entity;
    }),
  );

export const plainText = (nodes: Node[]): string =>
  nodes.map((node) => (typeof node === "string" ? node : plainText(node.children))).join("");

export const textWithEmoji = (nodes: Node[]): string =>
  nodes
    .map((node) =>
      typeof node === "string" ? node : node.name === "e" ? emojiOf(plainText([node])) : textWithEmoji(node.children),
    )
    .join("");

/** The outermost ones. */
export const tagsNamed = (nodes: Node[], name: RegExp): Tag[] =>
  nodes.flatMap((node) =>
    typeof node === "string" ? [] : name.test(node.name) ? node : tagsNamed(node.children, name),
  );

interface TreeBuilder {
  root: Node[];
  add(node: Node): void;
  open(tag: Omit<Tag, "children">): void;
  /** Also closes what was opened inside it, except a quote: its words must stay its author's. */
  close(name: string): void;
}

function createTreeBuilder(): TreeBuilder {
  const root: Node[] = [];
  const open: Tag[] = [];
  let droppedDepth = 0;
  const add = (node: Node): void => void (open.at(-1)?.children ?? root).push(node);
  return {
    root,
    add,
    open(head): void {
      if (head.name === "li" && open.at(-1)?.name === "li") open.pop();
      if (open.length === MAX_DEPTH) droppedDepth++;
      else {
        const tag = { ...head, children: [] };
        add(tag);
        open.push(tag);
      }
    },
    close(name): void {
      const at = open.findLastIndex((tag) => tag.name === name);
      if (droppedDepth > 0) droppedDepth--;
      else if (at >= 0) {
        const [, ...inner] = open.splice(at);
        open.push(...inner.filter((tag) => tag.name === "quote"));
      }
    },
  };
}

const unquoted = (argument: string): string => argument.replace(/^"(.*)"$/s, "$1");

/** NUL stands for ":uid", which only the tags that phpBB accepted have. Smilies and links are stored as HTML. */
const LEGACY_TOKEN = new RegExp(
  [
    /\[(?<end>\/)?(?<name>[\w*-]{1,20})(?:=(?<argument>&quot;(?:(?!&quot;\]).){0,500}?&quot;|[^[\]\0]{0,2000}?)| [^[\]\0]{0,500}?)?(?::[muo1])?\0\]/,
    /<!-- s(?<smiley>[^<>]{1,100}?) --><img [^<>]*><!-- s\k<smiley> -->/,
    /<a (?:class="[^"<]*" )?href="(?<href>[^"<]*)"[^<>]*>(?<label>[^<]*)<\/a>/,
    /(?<lineBreak><br ?\/?>)|<!-- (?:[lmwe]|ia\d+) -->|<\/?(?:span|font)\b[^<>]*>/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "g",
);

function parseLegacy(stored: string, uid: string): Node[] {
  const tree = createTreeBuilder();
  const clean = stored.replaceAll("\0", "");
  const text = uid ? clean.replaceAll(`:${uid}]`, "\0]") : clean;
  let at = 0;
  for (const { 0: token, index, groups = {} } of text.matchAll(LEGACY_TOKEN)) {
    const { end, name, argument = "", smiley, href, label = "", lineBreak } = groups;
    tree.add(decodeEntities(text.slice(at, index)));
    at = index + token.length;
    const tagName = name === "*" ? "li" : name?.toLowerCase();
    if (tagName && end) tree.close(tagName);
    else if (tagName) tree.open({ name: tagName, argument: unquoted(decodeEntities(argument)) });
    else if (smiley) tree.add({ name: "e", argument: "", children: [decodeEntities(smiley)] });
    else if (lineBreak) tree.add("\n");
    // phpBB shortened the label of a bare URL.
    else if (href)
      tree.add({
        name: "url",
        argument: decodeEntities(href),
        children: href.startsWith("mailto:") ? [decodeEntities(label)] : [],
      });
  }
  tree.add(decodeEntities(text.slice(at)));
  return tree.root;
}

/** The attribute that holds a tag's argument, where it is not named as the tag is. */
const ARGUMENTS = new Map(
  Object.entries({
    attachment: "index",
    code: "lang",
    flash: "url",
    img: "src",
    list: "type",
    quote: "author",
    spoiler: "title",
  }),
);

function parseXml(xml: string): Node[] {
  const tree = createTreeBuilder();
  const parser = new SaxesParser();
  /** These hold the typed tags, and white space that is not shown. */
  const isHidden = (name: string): boolean => name === "s" || name === "e" || name === "i";
  let hiddenDepth = 0;
  // A text that the database cut off still has its words.
  parser.on("error", () => {});
  parser.on("text", (text) => hiddenDepth > 0 || tree.add(withoutMarks(text)));
  parser.on("opentag", ({ name, attributes }) => {
    const lowerName = name.toLowerCase();
    const argument = attributes[ARGUMENTS.get(lowerName) ?? lowerName] ?? attributes[lowerName] ?? "";
    if (isHidden(name)) hiddenDepth++;
    else
      tree.open({
        name: lowerName,
        argument: withoutMarks(argument),
        source: attributes.post_id ? `viewtopic.php?p=${attributes.post_id}` : attributes.url,
      });
  });
  parser.on("closetag", ({ name }) => (isHidden(name) ? hiddenDepth-- : tree.close(name.toLowerCase())));
  parser
    .write(
      xml
        .replace(/<br\/>\r?\n?/g, "\n")
        .replace(/^<[rt]\b[^<>]*>/, "<text>")
        .replace(/<\/[rt]>$/, "</text>"),
    )
    .close();
  return tree.root;
}

export function parseStoredText(stored: string, uid: string): Node[] {
  if (stored.length <= MAX_LENGTH) return /^<[rt][ >]/.test(stored) ? parseXml(stored) : parseLegacy(stored, uid);
  const withoutUids = uid ? stored.replaceAll(`:${uid}]`, "]") : stored;
  return [{ name: "code", argument: "", children: [decodeEntities(withoutUids.replace(/<[^<>]*>/g, ""))] }];
}
