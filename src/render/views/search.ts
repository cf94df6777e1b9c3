// The page of search results.
import { OPENING } from "../../model/ids.js";
import type { Term } from "../../model/query.js";
import type { SearchPage } from "../../model/search-page.js";
import type { Submission } from "../../model/submission.js";
import { withoutControls } from "../../model/text.js";
import { foldedLoosely, wordsIn } from "../../model/words.js";
import { escapeText } from "../escape.js";
import { withQuery } from "../links.js";
import { wordsOfMarkup } from "../markup.js";
import type { Site } from "../site.js";
import { safe } from "../templates.js";
import { bylineOf, pagerOf, titleOf } from "./parts.js";

const WORDS_BEFORE = 10;
const WORDS_SHOWN = 40;
const LONGEST_SNIPPET = 600;
const STRETCH = 300;

export function renderSearch(site: Site, { text, query, paging, results, isCut }: SearchPage): string {
  const terms = query.wanted.flat();
  return site.templates.render("search.njk", {
    q: withoutControls(text),
    total: paging.total,
    isCut,
    results: results.map((result) => resultOf(site, result, terms)),
    pager: pagerOf(paging, (page) => withQuery(`${site.links.base}/search`, { q: text, page: page > 1 && page })),
  });
}

function resultOf(site: Site, { item, topic, post }: Submission, terms: Term[]): object {
  const record = post ?? topic;
  const inBody = terms.filter(({ field }) => !field);
  return {
    link: post ? site.links.post({ topic: item.topic, post: item.post || OPENING }) : site.links.topic(item.topic),
    title: safe(
      highlighted(
        titleOf(site, topic, item.topic),
        terms.filter(({ field }) => field !== "author"),
        "whole",
      ),
    ),
    by: record && bylineOf(site, record),
    snippet:
      post && safe(highlighted(wordsOfMarkup(stretchWith(post.content, inBody), post.markup), inBody, "snippet")),
  };
}

/** The part of a long text in which a term first occurs. Twenty whole long posts would hold up other requests. */
function stretchWith(text: string, terms: Term[]): string {
  const wanted = terms.map(({ words }) => words.split(" ", 2).join(" "));
  for (let start = 0; text.length > 2 * STRETCH && start < text.length; start += STRETCH) {
    const folded = ` ${foldedLoosely(text.slice(start, start + STRETCH + 100)).replace(/[^a-z\d\P{ASCII}]+/gu, " ")} `;
    if (wanted.some((words) => folded.includes(` ${words} `)))
      return text.slice(Math.max(0, start - 100), start + STRETCH + 300);
  }
  return text.slice(0, 2 * STRETCH);
}

function highlighted(text: string, terms: Term[], extent: "whole" | "snippet"): string {
  const words = wordsIn(text);
  const phrases = terms.map((term) => term.words.split(" "));
  const marked = new Set<number>();
  for (const at of words.keys()) {
    for (const phrase of phrases) {
      if (phrase.every((word, offset) => words[at + offset]?.folded === word))
        for (const offset of phrase.keys()) marked.add(at + offset);
    }
  }
  const [firstMarked = 0] = marked;
  const from = extent === "whole" ? 0 : Math.max(0, Math.min(firstMarked - WORDS_BEFORE, words.length - WORDS_SHOWN));
  const to = extent === "whole" ? words.length : Math.min(words.length, from + WORDS_SHOWN);

  let position = from > 0 ? (words[from]?.start ?? 0) : 0;
  let html = from > 0 ? "… " : "";
  const upTo = (end: number): string => {
    const part = escapeText(text.slice(position, Math.min(end, position + LONGEST_SNIPPET)));
    position = end;
    return part;
  };
  for (const [offset, word] of words.slice(from, to).entries()) {
    const at = from + offset;
    if (!marked.has(at)) continue;
    if (!marked.has(at - 1) || offset === 0) html += `${upTo(word.start)}<mark>`;
    if (!marked.has(at + 1) || at === to - 1) html += `${upTo(word.end)}</mark>`;
  }
  return html + (to < words.length ? `${upTo(words[to - 1]?.end ?? 0)} …` : upTo(text.length));
}
