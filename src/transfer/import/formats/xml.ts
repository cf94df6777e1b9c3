// Streams chosen elements out of an XML file, each as a small tree.
import { SaxesParser } from "saxes";
import { attempt, errorMessage, Failure } from "../../../platform/errors.js";

/** Characters that XML forbids. Exports contain them anyway, since they hold whatever people pasted. */
const FORBIDDEN_CHARACTERS = /[^\P{Cc}\t\n\r\x7f-\x9f]|[\ufffe\uffff]/gu;

export interface Element {
  name: string;
  attributes: Record<string, string>;
  text: string;
  children: Element[];
  parent: Element | undefined;
}

export const childOf = (element: Element | undefined, name: string): Element | undefined =>
  element?.children.find((child) => child.name === name);

export const textOf = (element: Element | undefined, name: string): string => childOf(element, name)?.text.trim() ?? "";

/** `paths` are like `rss/channel/item`. A chosen element is not kept among its parent's children. */
export async function* readElements(
  chunks: AsyncIterable<Buffer>,
  encoding: string,
  paths: string[],
): AsyncGenerator<Element> {
  const decoder = attempt(() => new TextDecoder(encoding, { fatal: true })).value;
  if (!decoder) throw new Failure(`line 1: the encoding "${encoding}" is unknown`);
  const parser = new SaxesParser();
  const names: string[] = [];
  const ready: Element[] = [];
  let current: Element | undefined;

  const addText = (text: string): void => {
    if (current && names.length > 1) current.text += text;
  };
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("opentag", ({ name, attributes }) => {
    names.push(name);
    current = { name, attributes, text: "", children: [], parent: current };
  });
  parser.on("closetag", () => {
    const isChosen = paths.includes(names.slice(0, 8).join("/"));
    if (current && isChosen) ready.push(current);
    else if (current) current.parent?.children.push(current);
    names.pop();
    current = current?.parent;
  });
  parser.on("error", (error) => {
    // A reference to a control character, such as &#11;, is as harmless as the character itself.
    if (errorMessage(error).includes("malformed character entity")) return;
    throw new Failure(
      `line ${parser.line} is not well-formed XML (${errorMessage(error).replace(/^\d+:\d+: |\.$/g, "")})`,
    );
  });

  for await (const chunk of chunks) {
    const text = attempt(() => decoder.decode(chunk, { stream: true })).value?.replace(FORBIDDEN_CHARACTERS, " ");
    if (text === undefined) {
      const linesBefore = chunk.toString().slice(3).split("\ufffd", 1).join("").split("\n").length - 1;
      throw new Failure(`line ${parser.line + linesBefore} is not ${encoding} text`);
    }
    // A blog's plugins often print blank lines before the declaration. Moved behind it, they still count as lines.
    parser.write(parser.position === 0 ? text.replace(/^(\s+)(<\?xml[^>]*>)/, "$2$1") : text);
    yield* ready.splice(0);
  }
  parser.close();
}
