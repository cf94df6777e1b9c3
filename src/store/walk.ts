// Walks the forum folder for a backup, while others may be writing in it.
import fs from "node:fs";
import { padId } from "../model/ids.js";
import { errorCode, Failure, unlessMissing } from "../platform/errors.js";
import { type Layout, NOT_BACKED_UP, PLACES } from "./layout.js";

export interface Walked {
  /** The path below the forum folder; empty for the folder itself. */
  name: string;
  stats: fs.Stats;
  /** Missing for a folder. */
  bytes: Buffer | undefined;
}

/** With `topics`, only those and forum.json. Links are followed, as zip follows them. */
export function* walkForum(layout: Layout, topics: number[]): Generator<Walked> {
  const starts = topics.length > 0 ? [PLACES.format, ...topics.map((id) => `${PLACES.topics}/${padId(id)}`)] : [""];
  for (const start of starts) yield* walk(layout.root, start);
}

function* walk(root: string, name: string): Generator<Walked> {
  if (NOT_BACKED_UP.includes(name)) return;
  const file = `${root}/${name}`;
  const stats = readOrFail(name, () => fs.statSync(file));
  if (stats?.isFile()) {
    const bytes = readOrFail(name, () => fs.readFileSync(file));
    if (bytes) yield { name, stats, bytes };
  } else if (stats?.isDirectory()) {
    yield { name, stats, bytes: undefined };
    for (const inner of readOrFail(name, () => fs.readdirSync(file)) ?? [])
      yield* walk(root, name ? `${name}/${inner}` : inner);
  }
}

/** What has vanished is passed over. What cannot be read must not go missing from a backup in silence. */
function readOrFail<Value>(name: string, read: () => Value): Value | undefined {
  try {
    return unlessMissing(read);
  } catch (error) {
    throw new Failure(`${name} cannot be read (${errorCode(error)}), so no backup was made.`);
  }
}
