// Recognises quotations of a set of texts, whatever their markup and line breaks.
import { normalize } from "./marks.js";

/** Lines after `>`, and BBCode's quote as imports may have left it. */
const BLOCK = /(?:^ {0,3}>(?!>?\d).*\n?)+|\[quote\b[^\]\n]{0,200}\](?:(?!\[\/?quote\b)[\s\S])*/gim;
const INLINE = /["“„«「][^"“”„«»「」\n]{12,2000}["”“»」]/g;
const STRING_LITERAL = /^"\S+"$/;
/** Every eighth run of 24 letters is kept, so any shared run of 31 is found. */
const [RUN_LENGTH, RUN_STEP] = [24, 8];

/** Without URLs, which many people share. */
const lettersOf = (text: string): string =>
  normalize(text, "NFC")
    .replace(/^\[quote[^\]]*\]|https?:\/\/\S+/gi, "")
    .replace(/[^\p{L}\p{N}]+/gu, "")
    .toLowerCase();

export interface Quotations {
  /** What the text itself quotes is left out. */
  addSource(topic: number, text: string): void;
  /**
   * The first passage that quotes a source. In the source's topic, any shared run counts, and a short quotation. In
   * another, most of the passage must be shared, since a line of code or an error message is in many posts.
   */
  find(topic: number, text: string): string | undefined;
}

export function createQuotations(): Quotations {
  const topicsOfRuns = new Map<string, number[]>();
  const byTopic = new Map<number, string>();

  function sharesRuns(topic: number, letters: string): boolean {
    let [shared, end] = [0, 0];
    for (let at = 0; at + RUN_LENGTH <= letters.length; at++) {
      const topics = topicsOfRuns.get(letters.slice(at, at + RUN_LENGTH));
      if (topics?.includes(topic)) return true;
      if (topics) [shared, end] = [shared + Math.min(RUN_LENGTH, at + RUN_LENGTH - end), at + RUN_LENGTH];
    }
    return shared > letters.length * 0.6;
  }

  return {
    addSource(topic, text): void {
      const letters = lettersOf(text.replace(BLOCK, ""));
      byTopic.set(topic, `${byTopic.get(topic) ?? ""} ${letters}`);
      for (let at = 0; at + RUN_LENGTH <= letters.length; at += RUN_STEP) {
        const run = letters.slice(at, at + RUN_LENGTH);
        if (!topicsOfRuns.get(run)?.push(topic)) topicsOfRuns.set(run, [topic]);
      }
    },
    find(topic, text): string | undefined {
      const near = byTopic.get(topic);
      const isNear = (passage: string): boolean => {
        const letters = lettersOf(passage);
        return letters.length > 2 && Boolean(near?.includes(letters));
      };
      const block = text.match(BLOCK)?.find((passage) => sharesRuns(topic, lettersOf(passage)) || isNear(passage));
      return (
        block ??
        (near ? text.match(INLINE)?.find((passage) => !STRING_LITERAL.test(passage) && isNear(passage)) : undefined)
      );
    },
  };
}
