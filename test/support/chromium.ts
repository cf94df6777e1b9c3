// Drives Chromium by its own protocol, for tabs.ts. Playwright's waits do not expect a page to come from the bfcache.
import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { cleanUp } from "./folders.js";

export const chromiumPath = () =>
  process.env.CHROMIUM ?? String(execFileSync("sh", ["-c", "command -v chromium"])).trim();

async function openTab(context) {
  const page = await context.newPage();
  const session = await context.newCDPSession(page);
  async function run(expression) {
    const { result, exceptionDetails } = await session.send("Runtime.evaluate", { expression });
    if (exceptionDetails) throw new Error(result.description);
    return result;
  }
  return {
    run: async (expression) => (await run(expression)).value,
    goto: (url) => session.send("Page.navigate", { url }),
    reload: () => session.send("Page.reload"),
    async traverse(delta) {
      const { entries, currentIndex } = await session.send("Page.getNavigationHistory");
      await session.send("Page.navigateToHistoryEntry", { entryId: entries[currentIndex + delta].id });
    },
    activate: () => page.bringToFront(),
    close: () => page.close(),
    clickAt: (x, y) => page.mouse.click(x, y),
    async type(text) {
      for (const key of text) await (key === "\b" ? page.keyboard.press("Backspace") : page.keyboard.type(key));
    },
    async setFiles(selector, files) {
      const { objectId } = await run(`document.querySelector(${JSON.stringify(selector)})`);
      await session.send("DOM.setFileInputFiles", { objectId, files });
    },
  };
}

export async function launchChromium(t, { javaScript, bfcache }) {
  const browser = await chromium.launch({
    executablePath: chromiumPath(),
    args: ["--disable-quic"],
    ignoreDefaultArgs: bfcache ? ["--disable-back-forward-cache"] : [],
  });
  cleanUp(t, () => browser.close());
  return async (test) => {
    const context = await browser.newContext({ javaScriptEnabled: javaScript });
    cleanUp(test, () => context.close());
    return () => openTab(context);
  };
}
