// ENGAWA_TEST_RUNS=100 is the long mode.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { FORM_FIELDS } from "../../src/model/forms.js";
import { readForm, splitForm } from "../../src/web/http/form-body.js";
import { HttpError } from "../../src/web/http/responses.js";
import { topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);
const SIGNS = [
  "&",
  "=",
  "%",
  "+",
  "%0",
  "%00",
  "%0D",
  "%0d%0A",
  "%FF",
  "%C3",
  "%C3%A9",
  "%ED%A0%80",
  "%CC%81",
  "%22",
  "%3C",
  "\0",
  "\xff",
  "__proto__",
];
const piece = fc.oneof(
  fc.constantFrom(...SIGNS, ...FORM_FIELDS.map((field) => `&${field}=`), "&preview=1"),
  fc.string({ maxLength: 3 }),
);
const body = fc
  .array(fc.tuple(piece, fc.oneof({ arbitrary: fc.constant(1), weight: 9 }, fc.nat(3000))), {
    maxLength: 16,
    size: "max",
  })
  .map((parts) => parts.map(([text, times]) => text.repeat(times)).join(""));
const contentType = fc
  .constantFrom("", "utf-8", '"ISO-8859-1"', "shift_jis", "utf-16le", "iso-2022-jp", "replacement", "unknown")
  .map((charset) => `application/x-www-form-urlencoded${charset && `; charset=${charset}`}`);
const read = (text, type) => readForm({ body: splitForm(text), headers: { "content-type": type } });

test("any body is read or refused, and grows no longer", () => {
  fc.assert(
    fc.property(body, contentType, (text, type) => {
      try {
        assert.ok(Object.values(read(text, type).form).join("").length <= Buffer.byteLength(text));
      } catch (error) {
        if (!(error instanceof HttpError && error.status === 413)) throw error;
      }
    }),
    { seed: 21, numRuns: 300 * RUNS },
  );
});

test("what a browser encodes is read back as typed", () => {
  const typed = fc.string({ unit: "binary" }).map((text) => text.replace(/[\r\ufffd]/g, ""));
  fc.assert(
    fc.property(typed, typed, (title, content) => {
      // A stray percent sign takes the text through the decoder for bytes.
      const { form, problems } = read(`${new URLSearchParams({ title, content })}%`, "");
      assert.deepEqual([form, problems], [{ title, content: `${content.replace(/^\ufeff/, "")}%` }, []]);
    }),
    { seed: 22, numRuns: 300 * RUNS },
  );
});

test("the server answers any body with a page of bounded size, or takes it", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings: { enable_maptcha: false } });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom("/", "/00001", "/report/00001"), body, contentType, async (link, text, type) => {
      const answer = await site.send(link, Buffer.from(text, "latin1"), { "content-type": type });
      assert.ok(answer.status < 500, site.logged.at(-1));
      assert.ok(answer.bytes.length < 10_000 + 20 * text.length);
    }),
    { seed: 23, numRuns: 100 * RUNS },
  );
});
