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
  /** Once the text is public, a question about it would tell a neighbour whose it is. */
  forget(sending: Sending): void;
}

/** A form is known by its captcha token. One that was fetched anew is known by its sender, and either end of its text. */
function keysOf({ topic, form, visitor }: Sending): string[] {
  const text = `${form.title ?? ""}${form.content ?? ""}`;
  const ends = [text.slice(0, EXCERPT_LENGTH), text.slice(-EXCERPT_LENGTH)];
  const keys = [form.maptcha, ...ends.map((end) => [visitor.address.toString(), visitor.userAgent, topic, end].join())];
  return keys.flatMap((key) => (key ? hash("sha1", key) : []));
}

const filledFieldsOf = ({ form, attachments }: Sending): string[] =>
  FRAGILE_FIELDS.filter((field) => (field === "picture" ? attachments.some(({ refusal }) => !refusal) : form[field]));

export function createLostFields(): LostFields {
  const notes = new LRUCache<string, string[]>({ maxSize: 5000, sizeCalculation: () => 1, ttl: TTL_MS });
  return {
    note(sending): void {
      const filled = filledFieldsOf(sending).map((field) => `${sending.attempt} ${field}`);
      if (!sending.attempt || filled.length === 0) return;
      for (const key of keysOf(sending)) notes.set(key, [...(notes.get(key) ?? []), ...filled].slice(-MAX_NOTES));
    },
    problemsOf(sending): Problem[] {
      const earlier = sending.attempt ? keysOf(sending).flatMap((key) => notes.get(key) ?? []) : [];
      return FRAGILE_FIELDS.filter(
        (field) => earlier.includes(`${sending.attempt} ${field}`) && !filledFieldsOf(sending).includes(field),
      ).map((field) => fieldProblem(field, `problem.lost_${field}`));
    },
    forget(sending): void {
      if (notes.size > 0) for (const key of keysOf(sending)) notes.delete(key);
    },
  };
}
