// The words and numbers that a reader sees in rendered HTML.
import { load } from "cheerio";

export const wordsIn = (text) => text.match(/[\p{L}\p{N}]+/gu) ?? [];

/** With the numbers that a browser puts before the items of lists, and with spoilers open. */
export function visibleText(html) {
  const $ = load(html);
  for (const list of $("ol").toArray()) {
    let number = Number(list.attribs.start ?? 1) - 1;
    for (const item of $(list).children("li").toArray()) {
      number = Number(item.attribs.value ?? number + 1);
      $(item).prepend(`${number}. `);
    }
  }
  $("summary").replaceWith(" ");
  return $("body").text();
}
