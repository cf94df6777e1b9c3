// Changes values in the text of config.toml, and leaves its comments, order and other keys. Loaded only for a save.
import { isDeepStrictEqual } from "node:util";
import { patch } from "@decimalturn/toml-patch";
import { attempt, Failure } from "../platform/errors.js";
import { parseToml } from "./load.js";

/** Without the parser's null prototypes and without undefined fields, so that values can be compared. */
const plain = (value: object): Record<string, unknown> => JSON.parse(JSON.stringify(value));

const holds = (toml: string, values: object): boolean =>
  attempt(() => isDeepStrictEqual(plain(parseToml(toml)), plain(values))).value === true;

/**
 * Adds a new key below its commented-out default, or else below the file's opening comment. As the last line, it could
 * not be deleted without the file seeming cut short.
 */
function withNewLine(toml: string, key: string, value: unknown): string {
  const line = patch("", { [key]: value }).trim();
  const comment = new RegExp(`^#[ \\t]*${key}[ \\t]*=.*$`, "m");
  const added = comment.test(toml)
    ? toml.replace(comment, (found) => `${found}\n${line}`)
    : toml.replace(/^(?:#.*\n)+\n/, (found) => `${found}${line}\n\n`);
  // The comment may lie in a table or a multi-line string, or the key may be set already.
  return holds(added, { ...parseToml(toml), [key]: value }) ? added : toml;
}

/** The result is parsed again, to prove that it has these changes and no others. */
export function withValues(toml: string, changes: Record<string, unknown>): string {
  const wanted = { ...parseToml(toml), ...plain(changes) };
  const { board, ...simple } = changes;
  const seeded = Object.entries(simple).reduce((text, [key, value]) => withNewLine(text, key, value), toml);
  // Tables are added before others go. In one step, the library takes two equal ones for a renaming, and may miswrite it.
  const steps = board
    ? [{ ...wanted, board: plain({ ...Object(parseToml(toml).board), ...board }) }, wanted]
    : [wanted];
  const { value: patched = "" } = attempt(() =>
    steps.reduce((text, values) => patch(text, values, { inlineTableStart: 2 }), seeded),
  );
  // The library writes an empty [board] above the tables.
  const tidied = board && !/^\[board\]/m.test(toml) ? patched.replace(/^\[board\]\n+(?=\[)/m, "") : patched;
  if (holds(tidied, wanted)) return `${tidied.trim()}\n`;
  throw new Failure(
    `config.toml is written in a way that cannot be changed safely. Set ${Object.keys(changes)} there.`,
  );
}
