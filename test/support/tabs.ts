// Runs one test body in Chromium and in Firefox, with real clicks, keys and history. A tab waits by looking at its
// document, since neither browser reports a page that comes from the bfcache as loaded.
import assert from "node:assert/strict";
import { test } from "node:test";
import { launchChromium } from "./chromium.js";
import { solve } from "./client.js";
import { launchFirefox } from "./firefox.js";
import { eventually } from "./folders.js";

const BROWSERS = { Chromium: launchChromium, Firefox: launchFirefox };
const LIMIT_MS = 60_000;

async function tabOf(openDriver) {
  const driver = await openDriver();
  const until = (check) => eventually(check, LIMIT_MS);
  /** The expression's value, by way of JSON. It is evaluated even where pages may run no script. */
  const evaluate = async (expression) => JSON.parse(await driver.run(`JSON.stringify([${expression}])`))[0];
  /** Waits for a match of the CSS selector, and evaluates the expression with it as `element`. */
  const on = (selector, expression) =>
    until(() =>
      evaluate(`((element) => {
        if (!element) throw new Error(${JSON.stringify(`No ${selector} at `)} + location.href);
        return ${expression};
      })(document.querySelector(${JSON.stringify(selector)}))`),
    );

  /** Does something that leads to another document, and waits for that. An error page counts. */
  async function navigate(action) {
    const mark = await evaluate("document.leftAs = Math.random()");
    await action();
    // Firefox shows a blank document on its way to a new process.
    const hasArrived = `document.leftAs !== ${mark} && location.href !== "about:blank" &&
      (document.readyState === "complete" || document.documentURI.startsWith("about:neterror"))`;
    await until(async () =>
      assert.ok(await evaluate(hasArrived), `Still at ${await evaluate("document.documentURI")}`),
    );
  }

  /** By an empty animation, since `requestAnimationFrame` never calls back where scripts are off. */
  async function nextFrames() {
    await evaluate("void (document.frameTimer = document.documentElement.animate(null, 30))");
    await until(async () => assert.equal(await evaluate("document.frameTimer.playState"), "finished"));
  }

  async function click(selector) {
    // Firefox scrolls to the caret a frame after a key, which would move the element from under the pointer.
    await nextFrames();
    const point = await on(
      selector,
      `(() => {
        element.scrollIntoView({ block: "center", behavior: "instant" });
        const { x, y, width, height } = element.getClientRects()[0];
        const point = [x + width / 2, y + height / 2].map(Math.round);
        if (!element.contains(document.elementFromPoint(...point))) throw new Error(element.outerHTML + " is covered");
        return point;
      })()`,
    );
    await nextFrames();
    await driver.clickAt(...point);
  }

  /** Types at the end of a field. "\b" is Backspace. */
  async function type(selector, text) {
    await on(selector, "element.focus(), element.setSelectionRange(element.value.length, element.value.length), 0");
    assert.ok(await on(selector, "element === document.activeElement"), `${selector} takes no focus`);
    await driver.type(text);
  }

  return {
    evaluate,
    on,
    click,
    type,
    url: () => evaluate("location.href"),
    text: (selector) => on(selector, "element.textContent.trim()"),
    value: (selector) => on(selector, "element.value"),
    isVisible: (selector) =>
      evaluate(`Boolean(document.querySelector(${JSON.stringify(selector)})?.checkVisibility())`),
    setFiles: driver.setFiles,
    answerSum: async () => type("#answer", solve({ text: await on("#write", "element.innerHTML") }).answer),
    goto: (url) => navigate(() => driver.goto(url)),
    /** Clicks a link or a button that leads to another page. */
    follow: (selector) => navigate(() => click(selector)),
    back: () => navigate(() => driver.traverse(-1)),
    forward: () => navigate(() => driver.traverse(1)),
    reload: () => navigate(driver.reload),
    /** Another tab of the same visitor. It is in front until another's `activate`. */
    newTab: () => tabOf(openDriver),
    activate: driver.activate,
    close: driver.close,
  };
}

/**
 * Starts each browser once, and runs `tests` in it: `{ "name": async (t, tab, browserName) => {} }`. Each test is a
 * new visitor. Without the `bfcache`, Back builds the page anew, as it does after some minutes or pages.
 */
export function inBothBrowsers({ javaScript = true, bfcache = true }, tests) {
  for (const [browser, launch] of Object.entries(BROWSERS)) {
    const name = `${browser}, ${javaScript ? "with" : "without"} JavaScript, ${bfcache ? "with" : "without"} bfcache`;
    test(name, async (outer) => {
      const newVisitor = await launch(outer, { javaScript, bfcache });
      for (const [title, body] of Object.entries(tests))
        await outer.test(title, async (t) => body(t, await tabOf(await newVisitor(t)), browser));
    });
  }
}
