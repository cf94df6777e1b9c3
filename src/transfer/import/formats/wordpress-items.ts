// The fields that all kinds of item in a WordPress export share.
import { parseUnixSeconds } from "../message.js";
import { type Element, textOf } from "./xml.js";

/** Prefers the time in UTC. The local one is in the blog's time zone, which the export does not name. */
export function timeOf(element: Element, name: string): number | undefined {
  const [utc, local] = [`${name}_gmt`, name].map((field) =>
    parseUnixSeconds(`${textOf(element, field).replace(" ", "T")}Z`),
  );
  return utc ?? local;
}

export function metaOf(item: Element, key: string): string {
  return textOf(
    item.children.find((child) => child.name === "wp:postmeta" && textOf(child, "wp:meta_key") === key),
    "wp:meta_value",
  );
}
