// The fields of forms, the validation problems that they can have, and the captcha's questions.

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
  "questions",
  "description",
  "about",
  "maptcha",
  "answer",
] as const;

/** The fields whose length limits count characters, and are checked along with the rest of their validation. */
export const TEXT_FIELDS: readonly Field[] = [
  "title",
  "author",
  "content",
  "picture_description",
  "reason",
  "rules",
  "questions",
  "description",
  "about",
];

export type Field = (typeof FORM_FIELDS)[number];

/** A form's fields as typed, with line ends as LF. One that was not sent is missing. */
export type Form = Partial<Record<Field, string>>;

export interface Problem {
  /** The HTTP status of the response. */
  status: number;
  /** A key in the language files. `values` fill in its placeholders. */
  message: string;
  values?: Record<string, string | number>;
  /** A time, in seconds, that fills in `{until}`. */
  until?: number;
  field?: Field;
}

export function fieldProblem(field: Field, message: string, values?: Problem["values"]): Problem {
  return { status: 422, field, message, values };
}

/** An arithmetic captcha, with its token. */
export interface ArithmeticQuestion {
  first: number;
  second: number;
  token: string;
}

/** A sum, or one of the operator's own questions. */
export type Question = ArithmeticQuestion | { text: string; token: string };
