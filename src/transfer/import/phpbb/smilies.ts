// The emoji for the smilies that phpBB ships with.

const CODES = {
  "😃": ":D :-D :grin:",
  "🙂": ":) :-) :smile:",
  "😉": ";) ;-) :wink:",
  "🙁": ":( :-( :sad:",
  "😮": ":o :-o :eek:",
  "😳": ":shock:",
  "😕": ":? :-? :???:",
  "😎": "8) 8-) :cool:",
  "😆": ":lol:",
  "😠": ":x :-x :mad:",
  "😛": ":P :-P :razz:",
  "😅": ":oops:",
  "😢": ":cry:",
  "👿": ":evil:",
  "😈": ":twisted:",
  "🙄": ":roll:",
  "❗": ":!:",
  "❓": ":?:",
  "💡": ":idea:",
  "➡️": ":arrow:",
  "😐": ":| :-| :neutral:",
  "😁": ":mrgreen:",
  "🤓": ":geek: :ugeek:",
};

const EMOJI = new Map(
  Object.entries(CODES).flatMap(([emoji, codes]) => codes.split(" ").map((code) => [code, emoji] as const)),
);

/** A site's own smiley stays as it was typed. */
export const emojiOf = (code: string): string => EMOJI.get(code) ?? code;
