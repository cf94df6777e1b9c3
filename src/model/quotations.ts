// Recognises quotations of a set of texts, whatever their markup and line breaks.
import { normalize } from "./marks.js";

/** Lines after `>`, and BBCode's quote as imports may have left it. */
const BLOCK = /(?:^ {0,3}>(?!>?\d).*\n?)+|\[quote\b[^\]\n]{0,200}\](?:(?!\[\/?quote\b)[\s\S])*/gim;
const INLINE = /["“„«「][^"“”„«»「」\n]{12,2000}["”“»」]/g;
/** Every eighth run of 24 letters is kept, so any shared run of 31 is found. */
const [RUN_LENGTH, RUN_STEP] = [24, 8];

const lettersOf = (text: string): string =>
  normalize(text, "NFC")
    .replace(/^\[quote[^\]]*\]/i, "")
    .replace(/[^\p{L}\p{N}]+/gu, "")
    .toLowerCase();

export interface Quotations {
  /** What the text itself quotes is left out. */
  addSource(topic: number, text: string): void;
  /** The first passage that quotes a source. One that is short or in running text counts only in the source's topic. */
  find(topic: number, text: string): string | undefined;
}

export function createQuotations(): Quotations {
  const runs = new Set<string>();
  const byTopic = new Map<number, string>();

  function sharesRun(letters: string): boolean {
    for (let at = 0; at + RUN_LENGTH <= letters.length; at++)
      if (runs.has(letters.slice(at, at + RUN_LENGTH))) return true;
    return false;
  }

  return {
    addSource(topic, text): void {
      const letters = lettersOf(text.replace(BLOCK, ""));
      byTopic.set(topic, `${byTopic.get(topic) ?? ""} ${letters}`);
      for (let at = 0; at + RUN_LENGTH <= letters.length; at += RUN_STEP) runs.add(letters.slice(at, at + RUN_LENGTH));
    },
    find(topic, text): string | undefined {
      const near = byTopic.get(topic);
      const isNear = (passage: string): boolean => {
        const letters = lettersOf(passage);
        return letters.length > 2 && Boolean(near?.includes(letters));
      };
      const block = text.match(BLOCK)?.find((passage) => sharesRun(lettersOf(passage)) || isNear(passage));
      return block ?? (near ? text.match(INLINE)?.find(isNear) : undefined);
    },
  };
}
