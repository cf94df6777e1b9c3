// Matches a query against a text that is in no index, as the search table would.
import { mapTerms, type Query, type Term } from "../../model/query.js";
import { foldedWordsIn, foldSpelling } from "../../model/search-words.js";
import type { RowReader } from "../json-rows.js";
import type { SearchText } from "./rows.js";
import { formPredicateFor } from "./stems.js";

const MAX_FORMS = 48;

export interface TextMatcher {
  /** Its terms gain the forms that `matches` comes across, for snippets to highlight. */
  query: Query;
  matches(text: SearchText): boolean;
}

interface Column {
  /** The folded words, each between spaces. */
  line: string;
  spellings: [word: string, spelling: string][];
}

function columnOf(text: string): Column {
  const accented: string[] = [];
  const words = foldedWordsIn(text, accented);
  const spellings: Column["spellings"] = [...new Set(words)].map((word) => [word, word]);
  for (const spelling of new Set(accented)) spellings.push([foldSpelling(spelling), spelling]);
  return { line: ` ${words.join(" ")} `, spellings };
}

export function matcherFor(db: RowReader, original: Query, language: string): TextMatcher {
  const query = mapTerms(original, (term) => ({ ...term, forms: [...term.forms] }));
  const formTests = new Map(
    [...query.wanted.flat(), ...query.unwanted].map((term) => [term, formPredicateFor(db, term, language)]),
  );

  function isIn(term: Term, { line, spellings }: Column): boolean {
    if (line.includes(` ${term.words.join(" ")}${term.isPrefix ? "" : " "}`)) return true;
    const isForm = formTests.get(term);
    const [form] = (isForm && spellings.find(([word, spelling]) => isForm(word, spelling))) ?? [];
    if (form && !term.forms.includes(form) && term.forms.length < MAX_FORMS) term.forms.push(form);
    return form !== undefined;
  }

  function matches(text: SearchText): boolean {
    if (query.wanted.length === 0) return true;
    const columns = text.map(columnOf);
    const columnsByField = { title: columns.slice(0, 1), author: columns.slice(1, 2) };
    const isFound = (term: Term): boolean =>
      (term.field ? columnsByField[term.field] : columns).some((column) => isIn(term, column));
    return query.wanted.every((group) => group.some(isFound)) && !query.unwanted.some(isFound);
  }
  return { query, matches };
}
