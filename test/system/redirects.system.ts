// The table of redirects in real nginx and Apache, with the lines that the manual gives.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { request } from "../support/client.js";
import { writeFiles } from "../support/folders.js";
import { placeForum } from "../support/forum.js";
import { noNonsenseThread, wordpress, wordpressItem } from "../support/imports.js";
import { freePort } from "../support/ports.js";
import { proxyFolder, startListener, startNginx } from "../support/proxies.js";

const MANUAL = fs.readFileSync(new URL("../../docs/import.md", import.meta.url), "utf8");
const linesFor = (language, table) =>
  MANUAL.split(`\`\`\`${language}\n`)[1].split("```")[0].replace("/etc/engawa-redirects.txt", table);

const SERVERS = {
  nginx: (t, folder, port, table) =>
    startNginx(
      t,
      folder,
      port,
      linesFor("nginx", table).replace("server {", `server { listen 127.0.0.1:${port}; root ${folder};`),
    ),
  Apache(t, folder, port, table) {
    const modules = ["mpm_event", "authz_core", "rewrite"].map(
      (name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`,
    );
    const head = [
      `Listen 127.0.0.1:${port}`,
      "ServerName localhost",
      "User www-data",
      "Group www-data",
      `PidFile ${folder}/pid`,
      `ErrorLog ${folder}/error.log`,
      `DefaultRuntimeDir ${folder}`,
      `DocumentRoot ${folder}`,
    ];
    writeFiles(folder, { "apache.conf": [...modules, ...head, linesFor("apache", table)].join("\n") });
    return startListener(t, ["apache2", "-DFOREGROUND", "-f", `${folder}/apache.conf`], port);
  },
};

for (const [name, start] of Object.entries(SERVERS)) {
  test(`${name} sends old addresses on to the imported topics`, async (t) => {
    const [folder, port] = [proxyFolder(t), await freePort()];
    const place = placeForum(t, { settings: { base_url: "https://new.example/" } });
    const long = "a-very-long-title-".repeat(8);
    writeFiles(place.home, {
      "old/Größe {x}/beans.rss": noNonsenseThread("Größe {x}/beans", "Beans", [
        ["ann", "a"],
        ["bob", "b"],
      ]),
      "old/long.rss": noNonsenseThread(long, "Long", [["ann", "a"]]),
      "old/index.xml": "",
      "w.xml": wordpress(wordpressItem("topic", 2, 0).replace("/topic/2/", "/?topic=peas")),
    });
    await place.cli("import", "old", "w.xml", "--redirects", `${folder}/table`);
    await start(t, folder, port, `${folder}/table`);
    const board = "/Gr%C3%B6%C3%9Fe%20%7Bx%7D/";
    const wanted = {
      "/?topic=peas": "00001",
      [board]: "boards/gr%C3%B6%C3%9Fe-x",
      [`${board}beans`]: "00002",
      [`${board}beans+1`]: "00002",
      [`/${long}`]: "00003",
    };
    for (const [old, link] of Object.entries(wanted)) {
      const { status, location } = await request(`http://127.0.0.1:${port}${old}`);
      assert.deepEqual([status, location], [301, `https://new.example/${link}`], old);
    }
    assert.equal((await request(`http://127.0.0.1:${port}/other`)).status, 404);
  });
}
