// Imports point down the table of layers in docs/architecture.md.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";

const ROOT = path.join(import.meta.dirname, "..");
const read = (...names) => fs.readFileSync(path.join(ROOT, ...names), "utf8");

test("no file imports from a layer above its own, and the browser's script from none", () => {
  const table = /^## Layers$(.*?)^## /ms.exec(read("docs/architecture.md"))[1];
  const layers = Array.from(table.matchAll(/^\| `(\w+)\/`/gm), ([, name]) => name).slice(1);
  assert.deepEqual(layers.toSorted(), fs.readdirSync(path.join(ROOT, "src")).sort());

  const files = fs.readdirSync(path.join(ROOT, "src"), { recursive: true }).filter((name) => name.endsWith(".ts"));
  const imports = files.flatMap((file) =>
    Array.from(read("src", file).matchAll(/\b(?:from|import)\s*\(?"(\.[^"]+)"/g), ([, target]) => [
      file,
      path.join(path.dirname(file), target),
    ]),
  );
  assert.ok(imports.length > files.length);
  const upward = imports.filter((pair) => {
    const [from, to] = pair.map((file) => file.split(path.sep)[0]);
    return from !== to && (layers.indexOf(to) < layers.indexOf(from) || [from, to].includes("browser"));
  });
  assert.deepEqual(upward, []);
});
