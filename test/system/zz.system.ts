import { topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { inBothBrowsers } from "../support/tabs.js";

for (const o of [
  { javaScript: true, bfcache: true },
  { javaScript: false, bfcache: false },
])
  inBothBrowsers(o, {
    async probe(t, tab, b) {
      const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings: { enable_script: o.javaScript } });
      const st = async (n) =>
        console.log(
          b,
          o.bfcache,
          n,
          await tab.evaluate(
            `[location.href, document.querySelector("#content")?.value, document.querySelector("#passphrase")?.value, document.querySelector("details:has(#passphrase)")?.open, document.querySelector("[name=maptcha]")?.value.slice(-5), document.querySelector("#answer")?.value, performance.timeOrigin%1000, document.querySelector("#zone")?.textContent].join(" | ")`,
          ),
        );
      await tab.goto(site.url);
      await tab.follow(".topics .title a, .topics a.title");
      await tab.type("#content", "hi\nthere");
      await tab.click("#write summary");
      await tab.type("#passphrase", "zz");
      await st("typed");
      await tab.follow("[name=preview]");
      await st("preview");
      await tab.back();
      await st("back");
      await tab.reload();
      await st("reload");
      await tab.type("#content", "x");
      await tab.follow("[name=preview]");
      await tab.type("#content", "y");
      await tab.back();
      await st("back");
      await tab.forward();
      await st("forward");
      await tab.back();
      await tab.answerSum();
      await site.stop();
      await tab.follow("input.primary");
      await st("off");
      await startForum(t, { home: site.home, settings: { port: new URL(site.url).port } });
      await tab.back();
      await st("back");
    },
  });
