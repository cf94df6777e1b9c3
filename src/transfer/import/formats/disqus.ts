// Reads a Disqus export.

import { type Message, parseUnixSeconds, withoutEmailHost } from "../message.js";
import { htmlToMarkdown, htmlToText, linkToPage } from "./html.js";
import { childOf, type Element, readElements, textOf } from "./xml.js";

// The `dsq:id` attributes are Disqus's own and always filled; the <id> elements are the site's, and often empty.
const idOf = (element: Element | undefined): string => element?.attributes["dsq:id"] ?? "";
const isTrue = (element: Element, name: string): boolean => ["true", "1"].includes(textOf(element, name).toLowerCase());

export async function* readDisqus(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Message> {
  const links = new Map<string, string>();
  const referencedPages = new Set<string>();
  for await (const element of readElements(chunks, encoding, ["disqus/thread", "disqus/post"])) {
    const created = textOf(element, "createdAt");
    const common = {
      author: withoutEmailHost(htmlToText(textOf(childOf(element, "author"), "name"))),
      timestamp: parseUnixSeconds(/T[\d:.]+$/.test(created) ? `${created}Z` : created),
      markup: "markdown",
    } as const;
    const message = textOf(element, "message");
    if (element.name === "thread") {
      const link = textOf(element, "link");
      links.set(idOf(element), link);
      yield {
        ...common,
        ...pageFields(idOf(element), htmlToText(textOf(element, "title")) || link),
        content: [htmlToMarkdown(message, link), linkToPage(link)].filter(Boolean).join("\n\n"),
        skipReason: isTrue(element, "isDeleted") ? "its page was deleted" : undefined,
      };
      continue;
    }
    const [parent, page] = [idOf(childOf(element, "parent")), idOf(childOf(element, "thread"))];
    referencedPages.add(page);
    yield {
      ...common,
      id: `disqus post ${idOf(element) || `${page} ${created} ${textOf(element, "id")}`}`,
      kind: "comment",
      parents: parent ? [`disqus post ${parent}`] : [],
      containerId: `disqus thread ${page}`,
      title: "",
      content: htmlToMarkdown(message, links.get(page)),
      held: childOf(element, "isApproved") && !isTrue(element, "isApproved"),
      skipReason: isTrue(element, "isSpam") ? "spam" : isTrue(element, "isDeleted") ? "deleted" : undefined,
    };
  }
  // Real exports contain comments whose page is missing, so those get a placeholder page.
  for (const page of referencedPages) {
    if (!links.has(page))
      yield { ...pageFields(page, ""), author: "", timestamp: undefined, content: "", markup: "markdown" };
  }
}

function pageFields(id: string, title: string): Pick<Message, "id" | "kind" | "parents" | "title"> {
  return { id: `disqus thread ${id}`, kind: "page", parents: [], title: title || `Disqus thread ${id}` };
}
