// Makes any text safe to print: nothing in it can move the cursor, ring, or reorder a line.

const UNSAFE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** One line, with control characters spelt out. JSON without indentation stays valid and means the same. */
export function printable(text: string): string {
  return text.replace(UNSAFE, escaped);
}
