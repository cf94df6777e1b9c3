// Drives Debian's Firefox by WebDriver BiDi, for tabs.ts. Playwright sends it commands that it does not know.
import { once } from "node:events";
import { ws as WebSocket } from "playwright-core/lib/utilsBundle";
import { cleanUp, tempFolder, writeFiles } from "./folders.js";
import { startProcess } from "./forum.js";

/** Without name lookups and a proxy, what is not switched off here cannot call out either. */
const QUIET = {
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "app.normandy.enabled": false,
  "app.update.disabledForTesting": true,
  "datareporting.healthreport.uploadEnabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.update.enabled": false,
  "browser.newtabpage.enabled": false,
  "browser.startup.page": 0,
};

async function connect(url) {
  const socket = new WebSocket(url);
  await once(socket, "open");
  let lastId = 0;
  socket.on("message", (data) => {
    const answer = JSON.parse(data);
    socket.emit(`answer ${answer.id}`, answer);
  });
  return async (method, params) => {
    socket.send(JSON.stringify({ id: ++lastId, method, params }));
    const [{ error, message, result }] = await once(socket, `answer ${lastId}`, {
      signal: AbortSignal.timeout(60_000),
    });
    if (error) throw new Error(`${method}: ${error}: ${message}`);
    return result;
  };
}

async function openTab(send, userContext) {
  const { context } = await send("browsingContext.create", { type: "tab", userContext });
  const command = (method, params) => send(method, { context, ...params });
  const perform = (type, actions) => command("input.performActions", { actions: [{ type, id: type, actions }] });
  async function run(expression) {
    const answer = await send("script.evaluate", { expression, target: { context }, awaitPromise: false });
    if (answer.exceptionDetails) throw new Error(answer.exceptionDetails.text);
    return answer.result;
  }
  return {
    run: async (expression) => (await run(expression)).value,
    goto: (url) => command("browsingContext.navigate", { url }),
    reload: () => command("browsingContext.reload"),
    traverse: (delta) => command("browsingContext.traverseHistory", { delta }),
    activate: () => command("browsingContext.activate"),
    close: () => command("browsingContext.close"),
    clickAt: (x, y) =>
      perform("pointer", [
        { type: "pointerMove", x, y },
        { type: "pointerDown", button: 0 },
        { type: "pointerUp", button: 0 },
      ]),
    type: (text) =>
      perform(
        "key",
        [...text.replaceAll("\n", "\uE006").replaceAll("\b", "\uE003")].flatMap((value) => [
          { type: "keyDown", value },
          { type: "keyUp", value },
        ]),
      ),
    async setFiles(selector, files) {
      const element = await run(`document.querySelector(${JSON.stringify(selector)})`);
      await command("input.setFiles", { element, files });
    },
  };
}

export async function launchFirefox(t, { javaScript, bfcache }) {
  const profile = tempFolder(t);
  const prefs = {
    ...QUIET,
    "javascript.enabled": javaScript,
    "browser.sessionhistory.max_total_viewers": bfcache ? 8 : 0,
  };
  const lines = Object.entries(prefs).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFiles(profile, { "user.js": lines.join("") });
  const { match, exited } = await startProcess(
    t,
    [process.env.FIREFOX ?? "firefox-esr", "--headless", "--remote-debugging-port=0", "--profile", profile],
    { env: { PATH: process.env.PATH, HOME: profile, MOZ_CRASHREPORTER_DISABLE: "1" } },
    /WebDriver BiDi listening on (ws:\S+)\s/,
  );
  const send = await connect(`${match[1]}/session`);
  await send("session.new", { capabilities: {} });
  cleanUp(t, () => Promise.all([send("browser.close", {}), exited]));
  return async (test) => {
    const { userContext } = await send("browser.createUserContext", {});
    cleanUp(test, () => send("browser.removeUserContext", { userContext }));
    return () => openTab(send, userContext);
  };
}
