// Cuts a page around its captcha, so that the rest can be kept while every visitor gets a question of their own.
import { randomBytes } from "node:crypto";
import { MAX_OPERAND } from "../../guards/captcha.js";
import { escapeText } from "../../render/escape.js";
import { type Check, checkOf, NO_CHECK, type Site } from "../../render/site.js";

export type Render = (check: Check) => string;

export interface Spliced {
  head: string;
  /** What lies from the first part of the question to the last; missing if the page asks none. */
  middle: ((check: Check) => string) | undefined;
  tail: string;
}

// No visitor ever sees a marker, so no post can contain one. Its mixed case shows up filters that change case.
const MARKER = `qQ${randomBytes(12).toString("hex")}`;
const NONCE_MARKERS: Check = { ...NO_CHECK, nonce: `${MARKER}4Zz` };
const MARKERS: Check = {
  num1: `${MARKER}0Zz`,
  num2: `${MARKER}1Zz`,
  maptcha: `${MARKER}2Zz`,
  question: `${MARKER}3Zz`,
};
const ANY_MARKER = new RegExp(`${MARKER}(\\d)Zz`);
const SLOTS = ["num1", "num2", "maptcha", "question", "nonce"] as const;

/** For each site, whether a kind of page has been seen to treat the question as mere text. */
const proven = new WeakMap<Site, Map<string, boolean>>();

/** Undefined where a theme does more with the question than print it. Such a page is rendered for every request. */
export function splice(site: Site, kind: string, render: Render): Spliced | undefined {
  let reads = 0;
  const counted = new Proxy(MARKERS, {
    get(markers, name): unknown {
      if (name === "num1" || name === "num2" || name === "question") reads++;
      return Reflect.get(markers, name);
    },
  });
  const asks = site.config.enable_maptcha;
  const page = render(asks ? (site.templates.hasOwn ? counted : MARKERS) : NONCE_MARKERS);
  const first = page.indexOf(MARKER);
  const [start, end] =
    first < 0 ? [page.length, page.length] : [first, page.lastIndexOf(MARKER) + MARKERS.maptcha.length];
  // A copy: a slice would keep the whole page in memory.
  const pieces = Buffer.from(page.slice(start, end)).toString().split(ANY_MARKER);
  const middle = fillerOf(pieces);
  const spliced = { head: page.slice(0, start), middle: end > start ? middle : undefined, tail: page.slice(end) };
  if (!asks || !site.templates.hasOwn) return spliced;

  // Every look at the question or a number must have put it on the page, unchanged.
  if (reads !== pieces.filter((piece, at) => at % 2 && SLOTS[Number(piece)] !== "maptcha").length) return undefined;
  if (!spliced.middle) return spliced;
  const kinds = proven.get(site) ?? new Map<string, boolean>();
  proven.set(site, kinds);
  if (!kinds.has(kind)) {
    const samples = Array.from({ length: MAX_OPERAND }, (_, at) =>
      checkOf(site, { first: at + 1, second: MAX_OPERAND - at, token: `t${at}` }),
    );
    samples.push(checkOf(site, { text: `<Is "it's" & so on>?`, token: "t" }));
    kinds.set(
      kind,
      samples.every((check) => render(check) === spliced.head + middle(check) + spliced.tail),
    );
  }
  return kinds.get(kind) ? spliced : undefined;
}

/** `pieces` are texts with a slot's number between each two. Made here, the function keeps nothing else alive. */
function fillerOf(pieces: string[]): (check: Check) => string {
  const slots = pieces.map((piece, at) => (at % 2 ? SLOTS[Number(piece)] : undefined));
  const fill = (check: Check, slot: keyof Check): string | 0 =>
    slot === "question" ? escapeText(check.question ?? "") : (check[slot] ?? "");
  return (check) => slots.reduce((html: string, slot, at) => `${html}${slot ? fill(check, slot) : pieces[at]}`, "");
}
