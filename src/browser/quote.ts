// Converts a selection to a quote in markup that renders the same words, and keeps nested quotes nested.

const BLOCKS = /^(?:P|DIV|H\d|[OU]L|TABLE)$/;
/** A word that contains Markdown syntax. URLs are exempt, since they are linked as typed. */
const WORD_WITH_MARKUP = /(?<!\S)(?!https?:|www\.)(?=\S*(?:[*_~`[\]\\|]|&#?\w+;|>!))\S+/g;
const BLOCK_MARKER = /^(\s*)(?:(\d+)(?=[.)])|(?=[#>+=-]))/;

const quoted = (text: string): string => `${text.trim().replace(/^/gm, "> ")}\n\n`;

/** More backticks than any run in the text has. */
const backticksFor = (text: string, minLength: number): string =>
  "`".repeat(Math.max(minLength, ...(text.match(/`+/g) ?? []).map((run) => run.length + 1)));

function codeSpan(text: string): string {
  const [ticks, space] = [backticksFor(text, 1), text.includes("`") ? " " : ""];
  return ticks + space + text + space + ticks;
}

export function quoteSelection(content: Element, range: Range, isPlain: boolean): string {
  function selectedText(node: Node): string {
    const start = node === range.startContainer ? range.startOffset : 0;
    return node.textContent?.slice(start, node === range.endContainer ? range.endOffset : undefined) ?? "";
  }

  function toMarkup(node: Node, isLiteral: boolean): string {
    if (!range.intersectsNode(node)) return "";
    if (!(node instanceof HTMLElement)) {
      if (node.parentElement?.closest("pre")) return selectedText(node);
      const text = selectedText(node).replace(/\n/g, "");
      return isLiteral ? text : text.replace(WORD_WITH_MARKUP, codeSpan).replace(BLOCK_MARKER, "$1$2\\");
    }
    const tag = node.tagName;
    const inner = Array.from(node.childNodes, (child) => toMarkup(child, isLiteral || /^(?:PRE|CODE)$/.test(tag))).join(
      "",
    );
    if (tag === "BR") return "\n";
    if (tag === "SUMMARY" || !inner) return "";
    if (tag === "BLOCKQUOTE") return quoted(inner);
    if (tag === "PRE") {
      const fence = isPlain ? "" : backticksFor(inner, 3);
      return `${fence}\n${inner.trimEnd()}\n${fence}\n\n`;
    }
    if (tag === "CODE" && !isLiteral) return codeSpan(inner);
    if (tag === "DETAILS") return node.hasAttribute("open") && !isPlain ? `||${inner.trim()}||` : "…";
    if (tag === "S") return `~~${inner}~~`;
    if (tag === "LI" || tag === "TR") return `${inner}\n`;
    if (tag === "TD" || tag === "TH") return `${inner} `;
    return BLOCKS.test(tag) ? `${inner.trim()}\n\n` : inner;
  }

  const text = toMarkup(content, isPlain);
  return text.trim() && quoted(text);
}
