// The numbers of topics and posts, and how they are written.
import { normalize } from "./marks.js";

/** Stands for the topic itself where a post's number would be, in an `Item` as in the catalog. */
export const TOPIC_ITSELF = 0;

/** A topic, or one of its posts. */
export interface Item {
  topic: number;
  post: number | typeof TOPIC_ITSELF;
}

export const isTopic = ({ post }: Item): boolean => post === TOPIC_ITSELF;
export const isPost = ({ post }: Item): boolean => post !== TOPIC_ITSELF;

export const topicItem = (topic: number): Item => ({ topic, post: TOPIC_ITSELF });

// A page writes hundreds of ids, and this is quicker than `padStart`.
const ZEROS = ["00000", "0000", "000", "00", "0"];

export function padId(id: number): string {
  const digits = `${id}`;
  return digits.length < 5 ? ZEROS[digits.length] + digits : digits;
}

/** Reads `33` or `00033`. */
export function parseId(text: string): number | undefined {
  return /^0{0,20}[1-9]\d{0,14}$/.test(text) ? Number(text) : undefined;
}

/** Reads an id as it stands in a file name, where each number has exactly one spelling. */
export function parsePaddedId(text: string): number | undefined {
  const id = parseId(text);
  return id !== undefined && padId(id) === text ? id : undefined;
}

/** Reads a reference as people type it: `33`, `00033`, `#33` or `>>33`. */
export function parseReference(text: string): number | undefined {
  return (
    parseId(text) ??
    parseId(
      normalize(text, "NFKC")
        .trim()
        .replace(/^(#|>>)/, ""),
    )
  );
}

export function formatItem({ topic, post }: Item): string {
  return post ? `${padId(topic)}/${padId(post)}` : padId(topic);
}

/** Reads `621` or `621/34`. */
export function parseItem(text: string): Item | undefined {
  const [first = "", second, ...more] = text.split("/");
  const topic = parseId(first);
  const post = second === undefined ? TOPIC_ITSELF : parseId(second);
  return topic === undefined || post === undefined || more.length > 0 ? undefined : { topic, post };
}
