// Helpers that create DOM elements and fetch pages.

const PATIENCE_MS = 15_000;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export const link = (href: string, text: string): HTMLAnchorElement => Object.assign(element("a", "", text), { href });

export const button = (text: string, onclick: () => void): HTMLButtonElement =>
  Object.assign(element("button", "", text), { type: "button", onclick });

/** With a modifier key, a click asks for another tab or window. */
export const isPlainClick = (event: MouseEvent): boolean =>
  !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);

/** Revalidates any cached copy with a conditional request, and sends no Referer. */
export const get = (url: string): Promise<Response> =>
  fetch(url, { cache: "no-cache", referrerPolicy: "no-referrer", signal: AbortSignal.timeout(PATIENCE_MS) });

/** Fetches and parses a page. Rejects unless the status is 2xx. The returned `url` is the one after redirects. */
export async function getPage(address: string): Promise<{ url: string; root: Document }> {
  const response = await get(address);
  if (!response.ok) throw new Error(String(response.status));
  return { url: response.url, root: new DOMParser().parseFromString(await response.text(), "text/html") };
}

let notices: HTMLElement | undefined;

/** Adds an empty notice that floats above the page, so that filling it causes no layout shift. */
export function noticePlace(): HTMLElement {
  notices ??= document.body.appendChild(Object.assign(element("div", "floating"), { role: "status" }));
  return notices.appendChild(element("p", ""));
}
