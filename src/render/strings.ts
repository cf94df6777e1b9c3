// The interface's words in one language, with English for whatever that language lacks.
import { z } from "zod";
import { parseJson } from "../model/json.js";
import { Failure } from "../platform/errors.js";
import { readText } from "../store/text-file.js";
import type { ThemeFile } from "../store/theme-files.js";

const languageSchema = z.object({
  direction: z.enum(["ltr", "rtl"]).default("ltr"),
  /** From zero to eighteen. Further spellings that count as an answer follow the first, after a bar. */
  numbers: z.array(z.string().min(1)).length(19),
  strings: z.record(z.string(), z.union([z.string(), z.record(z.string(), z.string())])),
});
type Language = z.infer<typeof languageSchema>;

export type Values = Record<string, string | number>;

export interface Strings {
  direction: Language["direction"];
  /** For each number, the ways to write it; the first is the one shown. */
  numbers: string[][];
  /** A sentence with its `{places}` filled in. `count` chooses among plural forms. */
  t(key: string, values?: Values): string;
}

export function loadStrings(templates: Map<string, ThemeFile>, tag: string): Strings {
  function load(name: string): Language | undefined {
    const found = templates.get(`strings/${name}.json`);
    if (!found) return undefined;
    const { value, problem } = parseJson(readText(found.file), languageSchema);
    if (!value) throw new Failure(`templates/strings/${name}.json cannot be used: ${problem}.`);
    return value;
  }

  const language = isLanguageTag(tag) ? (load(tag) ?? load(new Intl.Locale(tag).language)) : undefined;
  const english = load("en");
  if (!language || !english) {
    const known = [...templates.keys()].flatMap((name) => /^strings\/(.+)\.json$/.exec(name)?.[1] ?? []);
    throw new Failure(`language cannot be "${tag}"; it must be one of ${known.sort().join(", ")}.`);
  }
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
    direction: language.direction,
    numbers: language.numbers.map((spellings, at) => `${spellings}|${english.numbers[at]}`.split("|")),
    t(key: string, values: Values = {}): string {
      let sentence = language.strings[key] ?? english.strings[key] ?? key;
      if (typeof sentence !== "string") sentence = sentence[formOf(Number(values.count))] ?? sentence.other ?? key;
      return sentence.includes("{")
        ? sentence.replace(/\{(\w+)\}/g, (place, name: string) => String(values[name] ?? place))
        : sentence;
    },
  };
}

function isLanguageTag(tag: string): boolean {
  try {
    return Boolean(new Intl.Locale(tag));
  } catch {
    return false;
  }
}
