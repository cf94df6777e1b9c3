// Undoes the disguise of a word that borrows look-alike letters (homoglyphs) from another alphabet.
import { normalize } from "../model/marks.js";

export type Alphabet = "Latin" | "Cyrillic" | "Greek";

/**
 * Letters that pass for each other, chosen with the help of Unicode's confusables.txt (UTS #39). Of each alphabet, the
 * first in a group is the one that a writer would mean. Accents and styles such as bold or full width need no entry.
 */
const GROUPS = `aаαɑᴀ AАΑᎪᗅꓮ bьƅʙвβᏏᑲ BВΒꞴᏴᗷꓐ cсςᴄⲥꮯ CСϹⲤᏟꓚ dԁᴅᏧᑯꓒ DᎠᗞᗪꓓ eеεᴇҽєꬲ EЕΕЄⴹᎬꓰ fꜰꬵꞙք FϜꞘᖴꓝ gɡɢցᶃ GԌᏀᏳꓖ
hһʜнհᏂ HНΗⲎᎻᕼꓧ iіιɪɩꙇꭵᎥ IІΙӀⲒꓲ jјϳᴊ JЈͿꞲᎫᒍꓙ kкκᴋĸ KКΚⲔᏦꓗ lӏʟǀ LⳐᏞᒪꓡ mмᴍʍ MМΜϺⲘᎷᗰꓟ nпηɴոռ NΝⲚꓠ oоοσᴏᴑⲟօჿ OОΟⲞՕⵔꓳ
pрρᴘⲣ PРΡⲢᏢᑭꓑ qԛգզꞯ QԚⵕ rгʀᴦⲅꮁ RƦᎡᏒᖇꓣ sѕꜱƽꮪ SЅՏᏕᏚꓢ tтτᴛ TТΤⲦᎢꓔ uиυᴜʋս UՍᑌꓴ vѵνᴠꮩ VѴⴸᏙᐯꓦ wԝωѡᴡɯաꮃ WԜᎳᏔꓪ
xхχᕁ XХΧꞳⲬⵝꓫ yуγүʏɣ YУΥҮⲨᎩᎽꓬ zᴢꮓ ZΖᏃꓜ`;

const LETTER: Record<Alphabet, RegExp> = {
  Latin: /\p{sc=Latin}/u,
  Cyrillic: /\p{sc=Cyrillic}/u,
  Greek: /\p{sc=Greek}/u,
};
const FOREIGN: Record<Alphabet, RegExp> = {
  Latin: /[^\p{sc=Latin}\p{M}\p{Lm}]/u,
  Cyrillic: /[^\p{sc=Cyrillic}\p{M}\p{Lm}]/u,
  Greek: /[^\p{sc=Greek}\p{M}\p{Lm}]/u,
};
/** These pass for Latin letters only beside real ones: nobody reads Russian "ост" as "oct". */
const ROUGH_LIKENESS = /[вгикмнптьβγεηκστυχως]/;
const ALPHABETS = ["Latin", "Cyrillic", "Greek"] as const;
/** Scripts without capitals, such as Chinese and Arabic, end a word: they may stand right beside a Latin one. */
const WORD = /[\p{LC}\p{Lm}\p{sc=Lisu}\p{sc=Tifinagh}\p{sc=Canadian_Aboriginal}ǀ]+/gu;

const tables = new Map<Alphabet, Map<string, string>>();

function tableFor(alphabet: Alphabet): Map<string, string> {
  let table = tables.get(alphabet);
  if (!table) {
    table = new Map();
    for (const [...group] of GROUPS.split(/\s/)) {
      const meant = group.find((letter) => LETTER[alphabet].test(letter));
      // Small capitals and phonetic letters count as Latin, and yet stand in for a to z.
      const lookAlikes = group.filter((letter) => alphabet === "Latin" || !LETTER[alphabet].test(letter));
      for (const letter of lookAlikes) if (meant && letter !== meant) table.set(letter, meant);
    }
    tables.set(alphabet, table);
  }
  return table;
}

export const alphabetOf = (word: string): Alphabet | undefined => ALPHABETS.find((name) => LETTER[name].test(word));

/**
 * The text with its disguised words spelt in `alphabet`. A word is disguised if it mixes alphabets. One that is wholly
 * in another counts only where the text is otherwise in `alphabet`, so Russian "сор" among Russian is never "cop".
 */
export function withoutLookAlikes(text: string, alphabet: Alphabet): string {
  if (alphabet === "Latin" && !/\P{ASCII}/u.test(text)) return text;
  const table = tableFor(alphabet);
  const spellings = new Map<string, { spelling: string; isMixed: boolean }>();
  const counts = { own: 0, lookAlike: 0, foreign: 0 };
  const kinds = new Map<string, keyof typeof counts>();

  function classify(word: string): keyof typeof counts {
    if (alphabet === "Latin" && /^[a-z]+$/i.test(word)) return "own";
    let spelling = "";
    // Lunate sigma looks like c only until it is normalized.
    const letters = normalize(word.replace(/ϲ/g, "ς").replace(/Ϲ/g, "С"), "NFKD");
    for (const letter of letters) spelling += table.get(letter) ?? letter;
    if (FOREIGN[alphabet].test(spelling)) return "foreign";
    const isMixed = LETTER[alphabet].test(letters) || ALPHABETS.filter((name) => LETTER[name].test(letters)).length > 1;
    if (!isMixed && ROUGH_LIKENESS.test(alphabet === "Latin" ? letters : spelling)) return "foreign";
    if (spelling !== letters) spellings.set(word, { spelling, isMixed });
    return isMixed ? "own" : "lookAlike";
  }

  for (const word of text.match(WORD) ?? []) {
    const kind = kinds.get(word) ?? classify(word);
    kinds.set(word, kind);
    counts[kind]++;
  }
  if (spellings.size === 0) return text;
  const isInAlphabet = counts.foreign === 0 && counts.own >= counts.lookAlike;
  return text.replace(WORD, (word) => {
    const found = spellings.get(word);
    return found && (found.isMixed || isInAlphabet) ? found.spelling : word;
  });
}

/** Undoes look-alikes within Latin itself: `casin0`, `ciaIis` with a capital i, `VlAGRA` with a small L. */
export const withoutLatinLookAlikes = (text: string): string =>
  text
    .replace(/(?<=[a-z])0+|(?<!\d)0+(?=[a-z])/gi, (zeros) => "o".repeat(zeros.length))
    .replace(/(?<=[a-z])I+/g, (twins) => "l".repeat(twins.length))
    .replace(/(?<=[A-Z])l(?![a-z])/g, "I");
