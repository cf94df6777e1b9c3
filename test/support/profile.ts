// Real Chromium with a profile of its own on disk, which a password manager needs.
import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { cleanUp, tempFolder } from "./folders.js";

export async function openProfile(t, { args = [], ...options } = {}) {
  const executablePath = process.env.CHROMIUM ?? String(execFileSync("sh", ["-c", "command -v chromium"])).trim();
  const context = await chromium.launchPersistentContext(tempFolder(t), {
    executablePath,
    args: ["--disable-quic", ...args],
    ...options,
  });
  cleanUp(t, () => context.close());
  return context.newPage();
}
