// The private links that an author has asked this device to remember. Their keys reach the server only in requests for
// those same links.
import { button, element, getPage, link, noticePlace } from "./dom.js";
import { base, type Owned, type Post, postsIn, say } from "./page.js";
import { load, save } from "./storage.js";
import { markAsNew, markAsRead, unreadIn } from "./unread.js";

/** Only this many links, the most recently remembered, are checked for replies. */
const MOST_WATCHED = 20;
const CHECK_EVERY_MS = 300_000;

type Reply = Omit<Post, "article">;

interface Remembered extends Pick<Owned, "item" | "key" | "editUntil"> {
  /** The time of the latest reply that its page has shown. */
  seen: number;
  /** The replies that came later, as of `checkedAt`. */
  replies: Reply[];
  checkedAt: number;
}

const loadLinks = (): Remembered[] => load<Remembered[]>("links") ?? [];
const addressOf = (page: "status" | "edit", { item, key }: Remembered): string => `${base}/${page}/${item}?key=${key}`;

/**
 * Reloads the links first, since another tab may have changed or deleted them. `change` returns `[]` to delete the
 * link.
 */
function changeLink(item: string, change: (known: Remembered) => Remembered | []): void {
  const links = loadLinks();
  if (links.some((known) => known.item === item))
    save(
      "links",
      links.flatMap((known) => (known.item === item ? change(known) : known)),
    );
}

/** On the page of a private link. */
export function offerRemembering({ item, key, editUntil, isErased }: Owned): void {
  const [topic = "", post] = item.split("/");
  const replies = postsIn(document);
  const seen = Math.max(0, ...replies.map(({ published }) => published));
  const entry: Remembered = { item, key, editUntil, seen, replies: [], checkedAt: Date.now() };
  changeLink(item, (known) => {
    replies.filter(({ published }) => published > known.seen).forEach(markAsNew);
    return isErased ? [] : entry;
  });
  if (post) markAsRead(topic, [post]);

  const isRemembered = (): boolean => loadLinks().some((known) => known.item === item);
  const toggle = button("", () => {
    if (isRemembered()) changeLink(item, () => []);
    else save("links", [entry, ...loadLinks()]);
    showState();
  });
  const showState = (): void => toggle.replaceChildren(say(isRemembered() ? "unremember" : "remember"));
  showState();
  addEventListener("forget", showState);
  if (save("probe", 0) && save("probe"))
    document
      .querySelector(".keep")
      ?.append(element("p", "remember", toggle, element("small", "", say("remember_more"))));
}

/** On a topic's page. A topic's link is shown at its first post, or else under its title. */
export function showOwnLinks(topic: string): void {
  for (const old of document.querySelectorAll("span.remembered")) old.remove();
  for (const known of loadLinks()) {
    const [own, post] = known.item.split("/");
    if (own !== topic) continue;
    const links = element("span", "remembered", link(addressOf("status", known), say("private")));
    if (known.editUntil * 1000 > Date.now()) links.prepend(link(addressOf("edit", known), say("edit")));
    const hasOpening = !document.querySelector(".bar .author");
    document.querySelector(post || hasOpening ? `#p${post ?? "00001"} .actions` : ".bar .meta")?.append(links);
  }
}

async function checkForReplies(known: Remembered): Promise<void> {
  const { root } = await getPage(addressOf("status", known));
  const replies = postsIn(root).map(({ number, published }) => ({ number, published }));
  changeLink(known.item, (current) => ({ ...current, replies, checkedAt: Date.now() }));
}

function unreadRepliesTo({ item, seen, replies }: Remembered, links: Remembered[]): string[] {
  const [topic = ""] = item.split("/");
  const isUnread = unreadIn(topic);
  return replies
    .filter((reply) => reply.published > seen && isUnread(reply) !== false)
    .map(({ number }) => `${topic}/${number}`)
    .filter((name) => !links.some((own) => own.item === name));
}

/** The list of topics always checks for replies. Other pages check only when the last result is old. */
export async function tellOfReplies(isList: boolean): Promise<void> {
  const notice = noticePlace();
  for (const known of loadLinks().slice(0, MOST_WATCHED)) {
    const isDue = isList || Math.abs(Date.now() - known.checkedAt) > CHECK_EVERY_MS;
    // A link may have been deleted while earlier ones were fetched. If a fetch fails, the link keeps its last result.
    if (isDue && loadLinks().some(({ item }) => item === known.item)) await checkForReplies(known).catch(() => {});
  }
  const links = loadLinks();
  const answered = links.map((known) => ({ known, replies: unreadRepliesTo(known, links) }));
  const first = answered.find(({ replies }) => replies.length > 0);
  if (!first) return;
  const count = new Set(answered.flatMap(({ replies }) => replies)).size;
  const anchor = link(`${addressOf("status", first.known)}#replies`, say("replies_to_you", count));
  anchor.className = "remembered";
  notice.append(anchor);
}
