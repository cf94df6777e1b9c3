// Joins the pieces of a converted text into Markdown, in which plain text can never be taken for markup.
import { TEX } from "../../../model/markdown/as-typed.js";
import { escapeForMarkdown } from "../formats/markdown.js";

/** A string is plain text, not yet escaped. */
export type Piece = string | { markdown: string; isBlock?: boolean };

export const HAS_WORDS = /[\p{L}\p{N}]/u;

export const inline = (markdown: string): Piece[] => (markdown ? [{ markdown }] : []);
export const block = (markdown: string): Piece[] =>
  markdown.trim() ? [{ markdown: markdown.trim(), isBlock: true }] : [];
export const isBlock = (piece: Piece): boolean => typeof piece !== "string" && Boolean(piece.isBlock);

/** White space collapses, as it did on phpBB's pages. */
const escapeLines = (text: string): string =>
  text
    .replace(/[^\S\n\u3000]+/g, " ")
    .replace(/[^\s$][^\n$]*/g, (part) => escapeForMarkdown(part))
    // The rule below a table's heading.
    .replace(/^ ?[|:](?=[ |:-]*$)/gm, (sign) => sign.replace(/[|:]/, "\\$&"));

/** Between two dollar signs, escapes and links might be taken for TeX, which is shown as it is stored. */
const withoutTex = (markdown: string): string =>
  TEX.test(markdown)
    ? markdown.replace(/\\.|<https?:[^\s<>]*>|(`+).*?\1|\$/g, (token) => (token === "$" ? "&#36;" : token))
    : markdown;

/** Neighbouring texts are escaped as one, since together they may spell markup. */
function joinInline(pieces: Piece[]): string {
  let [joined, text] = ["", ""];
  for (const piece of pieces) {
    if (typeof piece === "string") text += piece;
    else {
      // "!" would make an image of a link.
      joined += escapeLines(text).replace(/!$/, piece.markdown.startsWith("[") ? "\\!" : "!") + piece.markdown;
      text = "";
    }
  }
  return joined + escapeLines(text);
}

/** Applies `change` to the Markdown of each run of pieces between blocks. */
export function mapInline(pieces: Piece[], change: (markdown: string) => Piece[]): Piece[] {
  const result: Piece[] = [];
  let run: Piece[] = [];
  for (const piece of pieces) {
    if (!isBlock(piece)) run.push(piece);
    else {
      result.push(...change(joinInline(run)), piece);
      run = [];
    }
  }
  return result.concat(change(joinInline(run)));
}

const paragraphs = (markdown: string): Piece[] =>
  block(
    withoutTex(markdown)
      .split("\n")
      .map((line) => line.trim())
      .join("\n")
      .replace(/\n{3,}/g, "\n\n"),
  );

export const join = (pieces: Piece[]): string =>
  mapInline(pieces, paragraphs)
    .map((piece) => (typeof piece === "string" ? piece : piece.markdown))
    .join("\n\n");

/** Wraps each line by itself, since emphasis cannot span paragraphs. Blocks stay as they are. */
export const emphasized = (pieces: Piece[], sign: string): Piece[] =>
  mapInline(pieces, (markdown) =>
    inline(markdown.replace(/\S(?:[^\n]*\S)?/g, (line) => (HAS_WORDS.test(line) ? sign + line + sign : line))),
  );
