import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { commentedConfig, loadConfig } from "../../src/config/load.js";
import { SETTING_TABLE } from "../../src/config/settings.js";
import { layoutOf } from "../../src/store/layout.js";
import { readConfig } from "../../src/store/store.js";
import { tempFolder, writeFiles } from "../support/folders.js";

test("config.toml reads the same however an editor saved it", (t) => {
  const text = '# Grüße\ntitle = "縁側 café"\nport = 8000\n';
  const utf16 = Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
  const folder = tempFolder(t);
  for (const saved of [
    text,
    `\ufeff${text}`,
    text.replaceAll("\n", "\r\n"),
    utf16,
    Buffer.from(utf16).swap16(),
    utf16.subarray(2),
  ]) {
    writeFiles(folder, { "config.toml": saved });
    const { title, port } = readConfig(layoutOf(folder), {});
    assert.deepEqual([title, port], ["縁側 café", 8000]);
  }
  writeFiles(folder, { "config.toml": Buffer.from('port = 1\ntitle = "café"', "latin1") });
  assert.throws(() => readConfig(layoutOf(folder), {}), /config.toml: line 2 is not UTF-8/);
});

test("a variable wins over the file, and lists are comma-separated", () => {
  const config = loadConfig("port = 1\nenable_maptcha = true", {
    ENGAWA_PORT: "2",
    ENGAWA_ENABLE_MAPTCHA: "false",
    ENGAWA_TRUSTED_PROXIES: "::1, 10.0.0.0/8",
  });
  assert.deepEqual([config.port, config.enable_maptcha, config.trusted_proxies], [2, false, ["::1", "10.0.0.0/8"]]);
});

test("a bad setting is named with its value and what is allowed", () => {
  assert.throws(
    () => loadConfig('time_zone = "Europe/Berln"', {}),
    /time_zone cannot be "Europe\/Berln"; it must be a zone/,
  );
  assert.throws(
    () => loadConfig("", { ENGAWA_MODERATION: "some" }),
    /ENGAWA_MODERATION: moderation cannot be "some"; it must be one of off, suspect, all/,
  );
  assert.throws(() => loadConfig("moderaton = 1", {}), /Did you mean "moderation"/);
  assert.throws(() => loadConfig("", { ENGAWA_PROT: "1" }), /Did you mean ENGAWA_PORT/);
  assert.throws(() => loadConfig("port = 1\ntitle = Hello", {}), /config.toml, line 2/);
  assert.throws(
    () => loadConfig('webhook_url = "ftp://hidden"', {}),
    (error) => !error.message.includes("hidden"),
  );
});

test("a new forum's config.toml sets nothing, and each of its lines can be switched on", () => {
  assert.match(commentedConfig(), /^(#.*\n|\n)+$/);
  assert.deepEqual(loadConfig(commentedConfig().replace(/^# (\w+ = )/gm, "$1"), {}), loadConfig("", {}));
});

test("docs/settings.md has each setting with its default and meaning, and no other", () => {
  const page = fs.readFileSync(new URL("../../docs/settings.md", import.meta.url), "utf8");
  const rows = [...page.matchAll(/^\| `(\w+)` +\| `(.*)` +\| (.*?) +\|$/gm)].map((row) => row.slice(1));
  assert.deepEqual(
    rows,
    [...SETTING_TABLE].map(([key, { fallback, meaning }]) => [key, JSON.stringify(fallback), meaning]),
  );
});
