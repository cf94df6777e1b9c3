// Makes any text safe to print on a terminal, by escaping control characters and bidirectional controls.

const UNSAFE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/**
 * Returns one line, with those characters as Unicode escapes. JSON without indentation stays valid and means the same.
 */
export function escapeForTerminal(text: string): string {
  return text.replace(UNSAFE, escaped);
}
