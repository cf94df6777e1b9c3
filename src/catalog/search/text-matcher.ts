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
  /** The title of the text's topic may hold some of the words, as in across-posts.ts. */
  matches(text: [...SearchText, topicTitle?: string]): boolean;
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

  function matches([title, author, body, topicTitle = ""]: [...SearchText, string?]): boolean {
    const { wanted, unwanted } = query;
    if (wanted.length === 0) return true;
    const columns = [title, author, body].map(columnOf);
    const columnsByField = { title: columns.slice(0, 1), author: columns.slice(1, 2) };
    const isInText = (term: Term): boolean =>
      (term.field ? columnsByField[term.field] : columns).some((column) => isIn(term, column));
    if (unwanted.some(isInText)) return false;
    const missing = wanted.filter((group) => !group.some(isInText));
    if (missing.length === 0) return true;

    const titleColumn = columnOf(topicTitle);
    const isInTitle = (terms: Term[]): boolean =>
      terms.some((term) => term.field !== "author" && isIn(term, titleColumn));
    return missing.every(isInTitle) && !wanted.every(isInTitle) && !isInTitle(unwanted);
  }
  return { query, matches };
}
