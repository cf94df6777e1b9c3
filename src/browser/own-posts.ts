// The private links that an author has asked this device to remember. Their keys reach the server only in requests for
// those same links.
import { addNoticeSlot, button, element, fetchPage, link } from "./dom.js";
import { hasInput } from "./form.js";
import { base, type Owned, type Post, postsIn, translate } from "./page.js";
import { load, save } from "./storage.js";
import { isUnread, markAsNew, markAsRead, visitOf } from "./unread.js";

/** Only this many links, the most recently remembered, are checked for replies. */
const MAX_WATCHED_LINKS = 20;
const CHECK_EVERY_MS = 300_000;

type Reply = Omit<Post, "article">;

interface RememberedLink extends Pick<Owned, "item" | "key" | "editUntil"> {
  /** The time of the latest reply that its page has shown. */
  seen: number;
  /** The replies that came later, as of `checkedAt`. */
  replies: Reply[];
  checkedAt: number;
}

const loadLinks = (): RememberedLink[] => load<RememberedLink[]>("links") ?? [];
const privateUrl = (page: "status" | "edit", { item, key }: RememberedLink): string =>
  `${base}/${page}/${item}?key=${key}`;

/**
 * Reloads the links first, since another tab may have changed or deleted them. `change` returns `[]` to delete the
 * link.
 */
function updateLink(item: string, change: (known: RememberedLink) => RememberedLink | []): void {
  const links = loadLinks();
  if (links.some((known) => known.item === item))
    save(
      "links",
      links.flatMap((known) => (known.item === item ? change(known) : known)),
    );
}

const isNewReply =
  ({ item, seen }: RememberedLink) =>
  ({ number, published }: Reply): boolean =>
    published > seen && isUnread(visitOf(item.split("/")[0] ?? ""), number, published);

/** On the page of a private link. */
export function addRememberButton({ item, key, editUntil, isErased }: Owned): void {
  const [topic = "", post] = item.split("/");
  const replies = postsIn(document);
  const seen = Math.max(0, ...replies.map(({ published }) => published));
  const entry: RememberedLink = { item, key, editUntil, seen, replies: [], checkedAt: Date.now() };
  updateLink(item, (known) => {
    replies.filter(isNewReply(known)).forEach(markAsNew);
    return isErased ? [] : entry;
  });
  // A reply is never new to its author. To the author of a topic, all its replies are, even at the first visit.
  markAsRead(topic, post ? [post] : [], post ? null : 0);

  const isRemembered = (): boolean => loadLinks().some((known) => known.item === item);
  const toggle = button("", () => {
    if (isRemembered()) updateLink(item, () => []);
    else save("links", [entry, ...loadLinks()]);
    showState();
  });
  const showState = (): void => toggle.replaceChildren(translate(isRemembered() ? "unremember" : "remember"));
  showState();
  addEventListener("forget", showState);
  if (save("probe", 0) && save("probe"))
    document
      .querySelector(".keep")
      ?.append(element("p", "remember", toggle, element("small", "", translate("remember_more"))));
}

/** On a topic's page. A topic's link is shown at its first post, or else under its title. */
export function showOwnLinks(topic: string): void {
  for (const known of loadLinks()) {
    const [linkTopic, post] = known.item.split("/");
    if (linkTopic !== topic) continue;
    const links = element("span", "remembered", link(privateUrl("status", known), translate("private")));
    if (known.editUntil * 1000 > Date.now()) links.prepend(link(privateUrl("edit", known), translate("edit")));
    const isBylineOnPost = !document.querySelector(".bar .author");
    document.querySelector(post || isBylineOnPost ? `#p${post ?? "00001"} .actions` : ".bar .meta")?.append(links);
  }
}

async function checkForReplies(known: RememberedLink): Promise<void> {
  const { root } = await fetchPage(privateUrl("status", known));
  const replies = postsIn(root).map(({ number, published }) => ({ number, published }));
  updateLink(known.item, (current) => ({ ...current, replies, checkedAt: Date.now() }));
}

/** By their items, since one reply can answer several links. */
const unreadRepliesTo = (known: RememberedLink, links: RememberedLink[]): string[] =>
  known.replies
    .filter(isNewReply(known))
    .map(({ number }) => `${known.item.split("/")[0]}/${number}`)
    .filter((name) => !links.some((own) => own.item === name));

/** The list of topics always checks for replies. Other pages check only when the last result is old. */
export async function notifyOfReplies(isList: boolean): Promise<void> {
  const notice = addNoticeSlot();
  for (const known of loadLinks().slice(0, MAX_WATCHED_LINKS)) {
    const isDue = isList || Math.abs(Date.now() - known.checkedAt) > CHECK_EVERY_MS;
    // A link may have been deleted while earlier ones were fetched. If a fetch fails, the link keeps its last result.
    if (isDue && loadLinks().some(({ item }) => item === known.item)) await checkForReplies(known).catch(() => {});
  }
  const links = loadLinks();
  const answered = links.map((known) => ({ known, replies: unreadRepliesTo(known, links) }));
  const first = answered.find(({ replies }) => replies.length > 0);
  if (!first) return;
  const count = new Set(answered.flatMap(({ replies }) => replies)).size;
  const anchor = link(`${privateUrl("status", first.known)}#replies`, translate("replies_to_you", count));
  anchor.className = "remembered";
  anchor.onclick = (): void => anchor.setAttribute("target", hasInput() ? "_blank" : "");
  notice.append(anchor);
}
