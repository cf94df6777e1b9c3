// ENGAWA_TEST_RUNS=100 is the long mode.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { padId, parseReference } from "../../src/model/ids.js";
import { withBoundedMarks } from "../../src/model/marks.js";
import { cleanLine, cleanName, excerpt, withoutControls } from "../../src/model/text.js";
import { escapeText } from "../../src/render/escape.js";
import { renderMarkup } from "../../src/render/markup.js";
import { perRecord } from "../../src/render/per-record.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);

test("the shortcuts for simple text change no result", () => {
  const unit = fc.oneof(
    { weight: 9, arbitrary: fc.constantFrom(..."a é’&<>\"'") },
    fc.constantFrom(..."\0\t\n\r\u007f\u0085\u00ad\u0301\u200d\u202e\ufffe◆★🚩", "\ud83d", "\u0301".repeat(70)),
    fc.string({ unit: "binary", maxLength: 1 }),
  );
  const property = fc.property(fc.string({ unit, maxLength: 12 }), fc.nat(200_000), (text, id) => {
    // This tail is outside every shortcut's range, and changes nothing before it.
    const slowly = (clean) => clean(`${text}x😀`).slice(0, -3);
    assert.equal(withoutControls(text), slowly(withoutControls));
    assert.equal(escapeText(text), slowly(escapeText));
    assert.equal(cleanLine(`${text}x`), `${slowly(cleanLine)}x`);
    assert.equal(cleanName(`${text}x`), `${slowly(cleanName)}x`);
    assert.equal(withBoundedMarks(text), text.replace(/([\p{M}\uff9e\uff9f]{64})[\p{M}\uff9e\uff9f]+/gu, "$1"));
    const characters = Array.from(
      new Intl.Segmenter().segment(cleanLine(text.slice(0, 160))),
      ({ segment }) => segment,
    );
    const cut = characters.length > 5 ? `${characters.slice(0, 4).join("").trimEnd()}…` : characters.join("");
    assert.equal(excerpt(text, 5), cut);
    const html = renderMarkup(`${text}x😀`, "plain").replace(/😀(?=<\/\w+>\n$)/, "");
    assert.equal(renderMarkup(`${text}x`, "plain"), html);
    assert.equal(parseReference(padId(id)), parseReference(` ${padId(id)}`));
    assert.equal(padId(id), String(id).padStart(5, "0"));
  });
  fc.assert(property, { seed: 3, numRuns: 1000 * RUNS });
});

test("a changed copy of a record does not get what was cached for the original", () => {
  const [cached, site, record] = [perRecord(), {}, { content: "old" }];
  const contentOf = (of) => cached(site, of, () => of.content);
  assert.equal(contentOf(record), "old");
  assert.equal(contentOf({ ...record, content: "new" }), "new");
});
