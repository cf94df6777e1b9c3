import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { defaultConfigFile, loadConfig, tomlOf } from "../../src/config/load.js";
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
  assert.match(defaultConfigFile(), /^(#.*\n|\n)+$/);
  assert.deepEqual(loadConfig(defaultConfigFile().replace(/^# (\w+ = )/gm, "$1"), {}), loadConfig("", {}));
});

test("docs/settings.md has each setting with its default and meaning, and no other", () => {
  const page = fs.readFileSync(new URL("../../docs/settings.md", import.meta.url), "utf8");
  const rows = [...page.matchAll(/^\| `(\w+)` +\| `(.*)` +\| (.*?) +\|$/gm)].map((row) => row.slice(1));
  assert.deepEqual(
    rows,
    [...SETTING_TABLE].map(([key, { defaultValue: fallback, description: meaning }]) => [
      key,
      JSON.stringify(fallback),
      meaning,
    ]),
  );
});

const MAIL = {
  ENGAWA_SMTP_URL: "smtp://mail.example",
  ENGAWA_ALERT_FROM: "f@example.org",
  ENGAWA_ALERT_TO: "a@example.org",
};

test("a bad smtp_url is refused without being shown", () => {
  const urls = ["SECRET", "http://u:SECRET@h", "smtp://SECRET@h", "smtp://u:1/SECRET@h", "smtp://u:1#SECRET@h"];
  const endings = [
    ":0",
    ":99999",
    "/inbox",
    " ",
    "?debug=true",
    "?sendmail=true",
    "?requireTLS=false",
    ":465?ignoreTLS=true",
  ];
  for (const url of [...urls, ...endings.map((ending) => `smtp://u:SECRET@h${ending}`)]) {
    assert.throws(
      () => loadConfig("", { ...MAIL, ENGAWA_SMTP_URL: url }),
      ({ message }) =>
        /smtp_url cannot be this value; it must be like smtp:/.test(message) && !message.includes("SECRET"),
      url,
    );
  }
});

test("each mail address is exactly one, and mail is set wholly or not at all", () => {
  const { ENGAWA_ALERT_TO, ENGAWA_ALERT_FROM, ...onlyUrl } = MAIL;
  const load = (from, to) =>
    loadConfig(`alert_from = ${JSON.stringify(from)}\nalert_to = ${JSON.stringify(to)}`, onlyUrl);
  for (const bad of [
    "mod",
    "a@x.org, b@x.org",
    "a@x.org b@x.org",
    "a@x.org\nBcc: b@x.org",
    "A <a@x.org",
    "a@x.org <b@x.org>",
  ]) {
    assert.throws(() => load(bad, [ENGAWA_ALERT_TO]), /alert_from cannot be/, bad);
    assert.throws(() => load(ENGAWA_ALERT_FROM, [bad]), /alert_to cannot be/, bad);
  }
  assert.deepEqual(load('"Hill, Forum" <o\'f+x@example.org>', "root@localhost").alert_to, ["root@localhost"]);
  assert.throws(() => loadConfig("", onlyUrl), /alert_from and alert_to are not set/);
  assert.throws(() => loadConfig("", { ...MAIL, ENGAWA_SMTP_URL: "" }), /smtp_url is not set/);
});

test("the webhook's URL may hold a password, and the public one may not", () => {
  const url = "https://name:secret@forum.example/";
  assert.equal(loadConfig("", { ENGAWA_WEBHOOK_URL: url }).webhook_url, url);
  assert.throws(() => loadConfig("", { ENGAWA_BASE_URL: url }), /base_url/);
});

test("a board's table takes a description and a posting policy, and nothing else", () => {
  const table = 'boards = ["News"]\n[board.news]\ndescription = "Ours"\n';
  assert.deepEqual(loadConfig(`${table}posting = "replies"`, {}).board, {
    news: { description: "Ours", posting: "replies" },
  });
  const { board } = loadConfig(table, {});
  assert.deepEqual(loadConfig(`board = ${tomlOf(board)}`, {}).board, board);
  assert.throws(() => loadConfig(`${table}posting = "nobody"`, {}), /anyone, replies, moderators/);
  assert.throws(() => loadConfig(`${table}title = "Ours"`, {}), /below all other settings/);
  assert.throws(
    () => loadConfig(`${table}smtp_url = "smtp://u:SECRET@h"`, {}),
    ({ message }) => /board\.news cannot have "smtp_url"/.test(message) && !message.includes("SECRET"),
  );
  assert.throws(() => loadConfig("", { ENGAWA_BOARD: "News" }), /Did you mean ENGAWA_BOARDS/);
});

test("members_only is refused with shared caching", () => {
  assert.throws(() => loadConfig("members_only = true", { ENGAWA_SHARED_CACHE_SECONDS: "5" }), /shared cache would/);
});
