// A table of conversions by tag and class, as one rule for Turndown.
import type Turndown from "turndown";

/** `markdown` is that of the element's content. */
export type Convert = (element: Element, markdown: string) => string;

/** By `tag.class`, `.class` or `tag`, which are tried in this order. */
export type Conversions = Record<string, Convert>;

export const attribute = (element: Element | null | undefined, name: string): string =>
  element?.getAttribute(name) ?? "";

export const classesOf = (element: Element | null | undefined): string[] =>
  attribute(element, "class").match(/\S+/g) ?? [];

export function ruleOf(conversions: Conversions): Turndown.Rule {
  function find(element: Element): Convert | undefined {
    const [tag, classes] = [element.nodeName.toLowerCase(), classesOf(element)];
    const keys = [...classes.map((name) => `${tag}.${name}`), ...classes.map((name) => `.${name}`), tag];
    return conversions[keys.find((key) => Object.hasOwn(conversions, key)) ?? ""];
  }
  return {
    filter: (element) => find(element) !== undefined,
    replacement: (markdown, element) => find(element)?.(element, markdown) ?? markdown,
  };
}
