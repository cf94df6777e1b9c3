// Reads a Disqus export.

import { type Message, parseUnixSeconds, withoutEmailHost } from "../message.js";
import type { Source } from "../source.js";
import { htmlToMarkdown, htmlToText, linkToPage } from "./html.js";
import { escapeForMarkdown } from "./markdown.js";
import { pageIdentityOf, urlFieldsOfPage, withoutTracking } from "./page-urls.js";
import { childOf, type Element, readElements, textOf } from "./xml.js";

/** Disqus stores a mention by login, and shows the name. Markdown may have escaped its underscores. */
const MENTION = /(?<![\w.])@([\w\\.-]{1,80}):disqus\b/g;

// The `dsq:id` attributes are Disqus's own and always filled; the <id> elements are the site's, and often empty.
const idOf = (element: Element | undefined): string => element?.attributes["dsq:id"] ?? "";
const isSet = (element: Element, name: string): boolean => !/^(?:false|0|)$/i.test(textOf(element, name));

export async function* readDisqus({ chunks, xmlEncoding }: Source): AsyncGenerator<Message> {
  const [links, names] = [new Map<string, string>(), new Map<string, string>()];
  const firstThreads = new Map<string | undefined, { siteId: string; title: string }>();
  const referencedPages = new Set<string>();
  for await (const element of readElements(chunks, xmlEncoding, ["disqus/thread", "disqus/post"])) {
    const [created, message] = [textOf(element, "createdAt"), textOf(element, "message")];
    const common = {
      author: withoutEmailHost(htmlToText(textOf(childOf(element, "author"), "name"))),
      timestamp: parseUnixSeconds(/T[\d:.]+$/.test(created) ? `${created}Z` : created),
      markup: "markdown",
    } as const;
    names.set(textOf(childOf(element, "author"), "username"), common.author);
    if (element.name === "thread") {
      const [given, siteId] = [textOf(element, "link"), textOf(element, "id")];
      const [link, title] = [withoutTracking(given), htmlToText(textOf(element, "title"))];
      const key = pageIdentityOf(link);
      const first = firstThreads.get(key) ?? { siteId, title };
      firstThreads.set(key, first);
      links.set(idOf(element), given);
      // Some sites give Disqus one URL for all their pages, and tell them apart by id.
      const isOtherPage = siteId && first.siteId && siteId !== first.siteId && title !== first.title;
      const opening = (url: string): string =>
        [htmlToMarkdown(message, given), linkToPage(url)].filter(Boolean).join("\n\n");
      yield {
        ...common,
        ...pageFields(idOf(element), title || link),
        pageKey: key && (isOtherPage ? `${key} ${title}` : key),
        ...urlFieldsOfPage(link),
        content: opening(link),
        formerContent: link === given ? undefined : opening(given),
        skipReason: isSet(element, "isDeleted") ? "its page was deleted" : undefined,
      };
      continue;
    }
    const [parent, page] = [idOf(childOf(element, "parent")), idOf(childOf(element, "thread"))];
    referencedPages.add(page);
    const text = htmlToMarkdown(message, links.get(page));
    const nameOf = (login: string): string => escapeForMarkdown(names.get(login.replaceAll("\\", "")) || "…");
    const content = text.replace(MENTION, (_, login: string) => `@${nameOf(login)}`);
    const isApproved = !childOf(element, "isApproved") || /^(?:true|1)$/i.test(textOf(element, "isApproved"));
    yield {
      ...common,
      id: `disqus post ${idOf(element) || `${page} ${created} ${textOf(element, "id")}`}`,
      kind: "comment",
      parents: parent ? [`disqus post ${parent}`] : [],
      containerId: `disqus thread ${page}`,
      title: "",
      content,
      formerContent: content === text ? undefined : text,
      holdReason: isApproved ? undefined : "it was not approved",
      skipReason: isSet(element, "isSpam") ? "spam" : isSet(element, "isDeleted") ? "deleted" : undefined,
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
