// A backup made as Discourse makes one, with the real pg_dump and tar, from the tables of a made-up site.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { checkSite, DUMP_START, PHOTO, SECURE_PHOTO, TABLES, uploadPath } from "../support/discourse.js";
import { cleanUp, tempFolder, writeFiles } from "../support/folders.js";
import { mustRun, placeForum, startForum } from "../support/forum.js";
import { photo } from "../support/pictures.js";

function typeOf(column, rows) {
  const value = rows.map((row) => row[column]).find((value) => value !== null);
  if (/_(?:at|until)$/.test(column)) return "timestamp";
  return { number: "integer", boolean: "boolean" }[typeof value] ?? "text";
}

const literal = (value) => (value === null ? "NULL" : `'${String(value).replaceAll("'", "''")}'`);

function sqlOf([table, rows]) {
  const columns = Object.keys(rows[0]).map((column) => `${column} ${typeOf(column, rows)}`);
  const values = rows.map((row) => `(${Object.values(row).map(literal)})`);
  return `CREATE TABLE ${table} (${columns}); INSERT INTO ${table} VALUES ${values};`;
}

test("a Discourse backup from pg_dump and tar is imported", async (t) => {
  const [version] = fs.readdirSync("/usr/lib/postgresql");
  const work = tempFolder(t);
  fs.chmodSync(work, 0o777);
  // The server refuses to run as root. It listens only on a socket in this folder.
  const postgres = (program, ...args) =>
    mustRun("runuser", ["-u", "postgres", "--", `/usr/lib/postgresql/${version}/bin/${program}`, ...args], {
      cwd: work,
    });
  writeFiles(work, {
    "site.sql": Object.entries(TABLES).map(sqlOf).join("\n"),
    [uploadPath(PHOTO)]: await photo(1),
    [uploadPath(SECURE_PHOTO)]: await photo(2),
  });
  await postgres("initdb", "--no-sync", "--encoding=UTF8", "--locale=C", "data");
  await postgres("pg_ctl", "start", "-D", "data", "-l", "log", "-o", `-F -h '' -k ${work}`);
  cleanUp(t, () => postgres("pg_ctl", "stop", "-D", "data", "-m", "immediate"));
  await postgres("psql", "-h", work, "-v", "ON_ERROR_STOP=1", "-f", "site.sql");
  await postgres(
    "pg_dump",
    "-h",
    work,
    "--schema=public",
    "--file=dump.sql.gz",
    "--no-owner",
    "--no-privileges",
    "--compress=4",
    "postgres",
  );
  await mustRun("tar", ["--create", "--file", "backup.tar", "--files-from", "/dev/null"], { cwd: work });
  for (const part of ["dump.sql.gz", "uploads/default"])
    await mustRun("tar", ["--append", "--dereference", "--file", "backup.tar", part], { cwd: work });
  await mustRun("gzip", ["backup.tar"], { cwd: work });

  const site = await startForum(t, { settings: { pictures: "on", boards: "Garden,Beans" } });
  await checkSite(site, await site.cli("import", `${work}/backup.tar.gz`));
});

test("a gzip bomb and an endless line are refused", async (t) => {
  const place = placeForum(t);
  const repeated = (ending) =>
    gzipSync(Buffer.concat([gzipSync(DUMP_START), ...Array(400).fill(gzipSync("-".repeat(2 ** 20) + ending))]));
  writeFiles(place.home, { bomb: repeated("\n"), line: repeated("") });
  await assert.rejects(place.cli("import", "bomb"), /over 300 times its size/);
  await assert.rejects(place.cli("import", "line"), /line of over 64 MB/);
});
