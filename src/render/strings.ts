// The interface's strings in one language, with English for whatever that language lacks.
import { z } from "zod";
import { parseJson } from "../model/json.js";
import { Failure } from "../platform/errors.js";
import { readText } from "../store/text-file.js";
import type { ThemeFiles } from "../store/theme-files.js";

const languageSchema = z.object({
  direction: z.enum(["ltr", "rtl"]).optional(),
  /** From zero to eighteen. Further spellings that count as an answer follow the first, after a bar. */
  numbers: z.array(z.string().min(1)).length(19).optional(),
  strings: z.record(z.string(), z.union([z.string(), z.record(z.string(), z.string())])),
});
type Language = z.infer<typeof languageSchema>;

export type Values = Record<string, string | number>;

export interface Strings {
  direction: "ltr" | "rtl";
  /** For each number, the ways to write it; the first is the one shown. */
  numbers: string[][];
  /** A string with its `{placeholders}` filled in. `count` chooses among plural forms. */
  t(key: string, values?: Values): string;
  /** The sentences whose keys begin with a prefix, unfilled and with all their plural forms, by the rest of their keys. */
  sentencesUnder(prefix: string): Language["strings"];
}

export const languagesIn = (files: ThemeFiles): string[] =>
  [...files.templates("all").keys()].flatMap((name) => /^strings\/(.+)\.json$/.exec(name)?.[1] ?? []).sort();

export function loadStrings(files: ThemeFiles, tag: string): Strings {
  const [all, shipped] = [files.templates("all"), files.templates("shipped")];
  /** The shipped file of a name, then the forum's own. */
  function load(name: string): Language[] {
    const paths = new Set([shipped, all].flatMap((templates) => templates.get(`strings/${name}.json`)?.file ?? []));
    return [...paths].map((file) => {
      const { value, problem } = parseJson(readText(file), languageSchema);
      if (value) return value;
      throw new Failure(`templates/strings/${name}.json cannot be used: ${problem}.`);
    });
  }

  const chosen = isLanguageTag(tag) ? [...new Set([new Intl.Locale(tag).language, tag])].flatMap(load) : [];
  if (chosen.length === 0) {
    throw new Failure(`language cannot be "${tag}"; it must be one of ${languagesIn(files).join(", ")}.`);
  }
  // Each layer changes only what it names.
  const layers = [...load("en"), ...chosen];
  const sentences = new Map(layers.flatMap(({ strings }) => Object.entries(strings)));
  const numbers = layers.flatMap((layer) => (layer.numbers ? [layer.numbers] : [])).reverse();
  let plurals: Intl.PluralRules | undefined;
  // Asking the rules is slow, and a page asks for the same few counts again and again.
  const forms: string[] = [];
  function formOf(count: number): string {
    plurals ??= new Intl.PluralRules(tag);
    const form = forms[count] ?? plurals.select(count);
    if (count < 1000) forms[count] = form;
    return form;
  }

  return {
    direction: layers.findLast(({ direction }) => direction)?.direction ?? "ltr",
    numbers: (numbers[0] ?? []).map((_, at) => numbers.flatMap((words) => words[at]?.split("|") ?? [])),
    sentencesUnder: (prefix) =>
      Object.fromEntries(
        [...sentences].flatMap(([key, sentence]) =>
          key.startsWith(prefix) ? [[key.slice(prefix.length), sentence]] : [],
        ),
      ),
    t(key: string, values: Values = {}): string {
      let sentence = sentences.get(key) ?? key;
      if (typeof sentence !== "string") sentence = sentence[formOf(Number(values.count))] ?? sentence.other ?? key;
      return sentence.includes("{") ? fill(sentence, values) : sentence;
    },
  };
}

function fill(sentence: string, values: Values): string {
  let [text, done] = ["", 0];
  for (let close = sentence.indexOf("}"); close >= 0; close = sentence.indexOf("}", close + 1)) {
    const open = sentence.lastIndexOf("{", close);
    const value = open >= done ? values[sentence.slice(open + 1, close)] : undefined;
    if (value === undefined || value === null) continue;
    text += sentence.slice(done, open) + value;
    done = close + 1;
  }
  return text + sentence.slice(done);
}

function isLanguageTag(tag: string): boolean {
  try {
    return Boolean(new Intl.Locale(tag));
  } catch {
    return false;
  }
}
