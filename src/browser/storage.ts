// A wrapper around localStorage. Where the browser blocks it, nothing is saved and the rest still works.
import { button } from "./dom.js";
import { base, translate } from "./page.js";

/** Several forums can share an origin. */
const PREFIX = `engawa ${base}/ `;

const ownKeys = (): string[] => Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));

const forgetButton = button(translate("forget"), () => {
  for (const key of ownKeys()) localStorage.removeItem(key);
  for (const shown of document.querySelectorAll(".remembered")) shown.remove();
  forgetButton.replaceWith(
    Object.assign(document.createElement("span"), { role: "status", textContent: translate("forgotten") }),
  );
  dispatchEvent(new Event("forget"));
});

function showForgetButton(): void {
  if (!forgetButton.isConnected && ownKeys().length > 0) document.querySelector("footer")?.append(forgetButton);
}

export function load<Value>(name: string): Value | undefined {
  try {
    showForgetButton();
    return JSON.parse(localStorage.getItem(PREFIX + name) ?? "") ?? undefined;
  } catch {
    return undefined;
  }
}

/** Without a value, deletes the key. Returns false if the browser refuses. */
export function save(name: string, value?: unknown): boolean {
  try {
    if (value === undefined) localStorage.removeItem(PREFIX + name);
    else localStorage.setItem(PREFIX + name, JSON.stringify(value));
    showForgetButton();
    return true;
  } catch {
    return false;
  }
}
