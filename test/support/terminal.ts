// A real terminal.
import assert from "node:assert/strict";
import { cleanUp, eventually } from "./folders.js";
import { mustRun } from "./forum.js";

/** Runs a command line in tmux. Gives a function that waits for the screen to show something, then presses keys. */
export async function openTerminal(t, site, commandLine) {
  const tmux = (...args) =>
    mustRun("tmux", ["-u", "-S", `${site.home}/tmux`, ...args], { env: { ...site.env, LANG: "C.UTF-8" } });
  await tmux("new-session", "-d", "-x", "120", "-y", "60", `${commandLine}; read -r line`);
  cleanUp(t, () => tmux("kill-server"));
  return async (shown, ...keys) => {
    const screen = await eventually(async () => {
      const text = await tmux("capture-pane", "-p");
      assert.match(text, shown);
      return text;
    });
    if (keys.length > 0) await tmux("send-keys", ...keys);
    return screen;
  };
}
