// Real Chromium, and the checks that every page must pass in it.
import assert from "node:assert/strict";
import axe from "axe-core";
import { HtmlValidate } from "html-validate";
import { chromium } from "playwright-core";
import { chromiumPath } from "./chromium.js";
import { solve } from "./client.js";
import { cleanUp } from "./folders.js";

const validator = new HtmlValidate({ extends: ["html-validate:standard"] });
const WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];

export async function openPage(t, options) {
  const browser = await chromium.launch({ executablePath: chromiumPath(), args: ["--disable-quic"] });
  cleanUp(t, () => browser.close());
  return (await browser.newContext(options)).newPage();
}

export async function answerSum(page) {
  await page.fill("#answer", solve({ text: await page.content() }).answer);
}

/** `open` loads the page and gives the response. axe needs JavaScript, so the page must have it on. */
export async function checkPage(page, open) {
  const response = await open();
  const where = page.url();
  const report = await validator.validateString(await response.text());
  assert.deepEqual(
    report.results.flatMap(({ messages }) => messages.map(({ message, line }) => `${line}: ${message}`)),
    [],
    where,
  );
  await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ["light", 1100],
    ["dark", 320],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const { violations, passes } = await page.evaluate(
      `axe.run({ runOnly: ${JSON.stringify(WCAG_22_AA)}, preload: false })`,
    );
    assert.deepEqual(
      violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
      [],
      `${where}, ${colorScheme}`,
    );
    assert.ok(passes.some(({ id }) => id === "color-contrast"));
    assert.ok((await page.evaluate("document.documentElement.scrollWidth")) <= width, `${where} scrolls sideways`);
  }
}
