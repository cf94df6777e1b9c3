// What a visitor sends, and the reasons for which it may be sent back.

export const FORM_FIELDS = [
  "title",
  "author",
  "content",
  "response_to",
  "board",
  "markup",
  "picture",
  "picture_description",
  "passphrase",
  "bump",
  "as_author",
  "reason",
  "rules",
  "maptcha",
  "answer",
] as const;

/** The fields whose limits count characters, and are checked with the rest of their meaning. */
export const TEXT_FIELDS: readonly Field[] = ["title", "author", "content", "picture_description", "reason", "rules"];

export type Field = (typeof FORM_FIELDS)[number];

/** A form's fields as typed, with line ends as LF. One that was not sent is missing. */
export type Form = Partial<Record<Field, string>>;

export interface Problem {
  /** The HTTP status that says the same. */
  status: number;
  /** Names a sentence in the language files, which `values` fill in. */
  message: string;
  values?: Record<string, string | number>;
  /** A time, in seconds, that fills in `{until}`. */
  until?: number;
  field?: Field;
}

export function problemWith(field: Field, message: string, values?: Problem["values"]): Problem {
  return { status: 422, field, message, values };
}

/** An arithmetic question with the token that stands for it. */
export interface Sum {
  first: number;
  second: number;
  token: string;
}

/** A sum, or one of the operator's own questions. */
export type Question = Sum | { text: string; token: string };
