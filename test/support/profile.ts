// Real Chromium with a profile of its own on disk, which a password manager needs.
import { chromium } from "playwright-core";
import { chromiumPath } from "./chromium.js";
import { cleanUp, tempFolder } from "./folders.js";

export async function openProfile(t, { args = [], ...options } = {}) {
  const context = await chromium.launchPersistentContext(tempFolder(t), {
    executablePath: chromiumPath(),
    args: ["--disable-quic", ...args],
    ...options,
  });
  cleanUp(t, () => context.close());
  return context.newPage();
}
