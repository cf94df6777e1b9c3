// Discourse writes an emoji as its name. It uses GitHub's names, Unicode's, and a few of its own.
import { gemoji } from "gemoji";

const OWN_NAMES = {
  slight_smile: "🙂",
  slight_frown: "🙁",
  upside_down: "🙃",
  crazy_face: "🤪",
  nerd: "🤓",
  hugging: "🤗",
  rolling_eyes: "🙄",
  money_mouth: "🤑",
  zipper_mouth: "🤐",
  head_bandage: "🤕",
  thermometer_face: "🤒",
  fingerprint: "🫆",
  frowning_with_open_mouth: "😦",
  frowning2: "☹️",
};
const EMOJI = new Map([
  ...gemoji.map(({ emoji, description }) => [description.toLowerCase().replace(/\W+/g, "_"), emoji] as const),
  ...gemoji.flatMap(({ emoji, names }) => names.map((name) => [name, emoji] as const)),
  ...Object.entries(OWN_NAMES),
]);
/** `:t2:` to `:t6:` stand for the five skin tones, from this one on. */
const LIGHTEST_TONE = 0x1f3fb;

/** A name that is not known, as of a site's custom emoji, stays. */
export function withEmoji(text: string): string {
  return text.replace(/(?<![a-z\d]):([\w+-]+)(?::t([2-6]))?:/gi, (typed, name: string, tone?: string) => {
    const emoji = EMOJI.get(name) ?? typed;
    if (!tone || emoji === typed) return emoji;
    return emoji.replace(/^(.)\ufe0f?/u, `$1${String.fromCodePoint(LIGHTEST_TONE + Number(tone) - 2)}`);
  });
}
