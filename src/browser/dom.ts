// Helpers that create DOM elements and fetch pages.

const FETCH_TIMEOUT_MS = 15_000;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = document.createElement(tag);
  created.className = className;
  created.append(...children);
  return created;
}

export const link = (href: string, text: string): HTMLAnchorElement => Object.assign(element("a", "", text), { href });

export const button = (text: string, onclick: () => void): HTMLButtonElement =>
  Object.assign(element("button", "", text), { type: "button", onclick });

/** With a modifier key, a click asks for another tab or window. */
export const isPlainClick = (event: MouseEvent): boolean =>
  !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);

/** Revalidates any cached copy with a conditional request, and sends no Referer. */
export const fetchFresh = (url: string): Promise<Response> =>
  fetch(url, { cache: "no-cache", referrerPolicy: "no-referrer", signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });

/** Fetches and parses a page. Rejects unless the status is 2xx. The returned `url` is the one after redirects. */
export async function fetchPage(requestUrl: string): Promise<{ url: string; root: Document }> {
  const response = await fetchFresh(requestUrl);
  if (!response.ok) throw new Error(String(response.status));
  return { url: response.url, root: new DOMParser().parseFromString(await response.text(), "text/html") };
}

let notices: HTMLElement | undefined;

/** Adds an empty notice that floats above the page, so that filling it causes no layout shift. */
export function addNoticeSlot(): HTMLElement {
  notices ??= document.body.appendChild(Object.assign(element("div", "floating"), { role: "status" }));
  return notices.appendChild(element("p", ""));
}
