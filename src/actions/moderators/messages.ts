// A moderator's message to an item's author, which only the author's private page shows.
import { checkText } from "../../guards/fields.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import type { Strings } from "../../render/strings.js";

const MAX_MESSAGE_LENGTH = 500;

/** By name. They are the strings `tell.*`, so a forum can change them and add its own. */
export const readyMessages = ({ sentencesUnder, t }: Strings): Map<string, string> =>
  new Map(Object.keys(sentencesUnder("tell.")).map((name) => [name, t(`tell.${name}`)]));

/** The ready message of that name, followed by the typed one. Undefined if there is neither. */
export function messageOf(strings: Strings, readyName = "", typed = ""): string | undefined {
  const ready = readyMessages(strings);
  if (readyName && !ready.has(readyName))
    throw new Failure(`There is no ready message "${readyName}". There are: ${[...ready.keys()].join(", ")}.`);
  if (checkText("reason", typed, MAX_MESSAGE_LENGTH, "optional").length > 0)
    throw new Failure(`A message to the author can have at most ${MAX_MESSAGE_LENGTH} characters.`);
  return `${ready.get(readyName) ?? ""} ${cleanLine(typed)}`.trim() || undefined;
}
