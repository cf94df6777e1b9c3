// Notices a form that is sent again without its passphrase or its pictures. Browsers empty those fields on Back, so a
// server that has seen them in a preview or a refusal is the only one who can tell.
import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { fieldProblem, type Problem } from "../../model/forms.js";
import type { Visitor } from "./admission.js";
import type { PostedEntry } from "./submit.js";

const FRAGILE_FIELDS = ["passphrase", "picture"] as const;
const TTL_MS = 3_600_000;
const MAX_NOTES = 8;
const EXCERPT_LENGTH = 24;

/** One sending of a form. Each page that shows it has its own `attempt`, so only Back sends the same one twice. */
export interface Sending extends PostedEntry {
  visitor: Visitor;
  attempt: number;
}

export interface LostFields {
  /** Notes which of the fields were filled in, but never their values. */
  note(sending: Sending): void;
  problemsOf(sending: Sending): Problem[];
  /** Once a text is public, a question about any version of it would tell others at its IP address whose it is. */
  forget(sending: Sending): void;
}

interface Note {
  attempt: number;
  filled: string[];
  /** Hashes of the start and of the end of its text. */
  ends: string[];
}

function noteOf({ attempt, form, attachments }: Sending): Note {
  const text = `${form.title ?? ""}${form.content ?? ""}`;
  const hasPicture = attachments.some(({ refusal }) => !refusal);
  return {
    attempt,
    filled: FRAGILE_FIELDS.filter((field) => (field === "picture" ? hasPicture : form[field])),
    ends: [text.slice(0, EXCERPT_LENGTH), text.slice(-EXCERPT_LENGTH)].map((end) => hash("sha1", end)),
  };
}

/** A form is known by its captcha token. One that was fetched anew is known by its sender, and either end of its text. */
const keysOf = ({ topic, form, visitor }: Sending): { sender: string; token: string | undefined } => ({
  sender: hash("sha1", [visitor.address.toString(), visitor.userAgent, topic].join()),
  token: form.maptcha && `token ${hash("sha1", form.maptcha)}`,
});

export function createLostFields(): LostFields {
  const notes = new LRUCache<string, Note[]>({
    maxSize: 5000,
    sizeCalculation: () => 1,
    ttl: TTL_MS,
    ttlAutopurge: true,
  });
  const notesAt = (key: string | undefined): Note[] => (key && notes.get(key)) || [];
  return {
    note(sending): void {
      const note = noteOf(sending);
      if (!note.attempt || note.filled.length === 0) return;
      for (const key of Object.values(keysOf(sending)))
        if (key) notes.set(key, [...notesAt(key), note].slice(-MAX_NOTES));
    },
    problemsOf(sending): Problem[] {
      if (!sending.attempt) return [];
      const [{ sender, token }, { ends, filled }] = [keysOf(sending), noteOf(sending)];
      const alike = notesAt(sender).filter((note) => note.ends.some((end) => ends.includes(end)));
      const earlier = [...notesAt(token), ...alike].filter(({ attempt }) => attempt === sending.attempt);
      return FRAGILE_FIELDS.filter(
        (field) => !filled.includes(field) && earlier.some((note) => note.filled.includes(field)),
      ).map((field) => fieldProblem(field, `problem.lost_${field}`));
    },
    forget(sending): void {
      if (notes.size > 0) for (const key of Object.values(keysOf(sending))) if (key) notes.delete(key);
    },
  };
}
