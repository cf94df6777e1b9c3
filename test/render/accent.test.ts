import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { accentStyles } from "../../src/render/accent.js";
import { SHIPPED_ACCENT } from "../../src/render/views/desk-settings.js";

const SHIPPED = fs.readFileSync(new URL("../../static/global.css", import.meta.url), "utf8");

/** Each variable's values: for light mode, and then for dark. */
const variablesIn = (css) =>
  [...css.matchAll(/--(\w+): (#\w+);/g)].reduce(
    (all, [, name, value]) => Object.assign(all, { [name]: [...(all[name] ?? []), value] }),
    {},
  );

function luminance(hex) {
  const full = hex.length === 4 ? hex.replace(/\w/g, "$&$&") : hex;
  const channel = (at) => Number.parseInt(full.slice(at, at + 2), 16) / 255;
  const linear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
  return 0.2126 * linear(channel(1)) + 0.7152 * linear(channel(3)) + 0.0722 * linear(channel(5));
}

function assertReadable(text, back) {
  const [darker, lighter] = [text, back].map(luminance).sort((a, b) => a - b);
  assert.ok((lighter + 0.05) / (darker + 0.05) >= 4.5, `${text} on ${back}`);
}

test("whatever the accent, all text is readable on every background, in light and dark", () => {
  const levels = ["00", "55", "aa", "ff"];
  const shipped = variablesIn(SHIPPED);
  assert.equal(shipped.accent[0], SHIPPED_ACCENT);
  for (const color of levels.flatMap((r) => levels.flatMap((g) => levels.map((b) => `#${r}${g}${b}`)))) {
    const colors = { ...shipped, ...variablesIn(accentStyles(color, SHIPPED)) };
    for (const mode of [0, 1])
      for (const text of ["accent", "ink", "quiet", "alarm", "keyword", "literal"])
        for (const back of ["paper", "card", "wash"]) assertReadable(colors[text][mode], colors[back][mode]);
  }
  assert.equal(variablesIn(accentStyles("#8a1538", SHIPPED)).accent[0], "#8a1538");
});

test("a theme with one kind of paper gets one accent, which is readable on it", () => {
  for (const paper of ["#e8dcc0", "#234"]) {
    const { accent } = variablesIn(accentStyles("#808080", `@import "global.css"; :root { --paper: ${paper}; }`));
    assert.equal(accent.length, 1);
    assertReadable(accent[0], paper);
  }
  assert.equal(variablesIn(accentStyles("#808080", '@import "global.css"; h1 { color: red }')).accent.length, 2);
});
