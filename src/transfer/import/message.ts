// What every importer makes of its format.
import type { Markup } from "../../model/records.js";

export interface Message {
  /** Names it among all messages of its kind, in this file and in any other. */
  id: string;
  /** A page is what comments hang from. It becomes a topic only if it has any. */
  kind: "page" | "comment" | "mail";
  /** What it answers, nearest first. A comment's last one is its page. */
  parents: string[];
  title: string;
  /** Set for a mail that says it is a reply: without a parent, it joins the topic of the same title. */
  isReply?: boolean;
  author: string;
  /** In seconds; missing where the file has none that can be read. */
  timestamp: number | undefined;
  content: string;
  markup: Markup;
  /** How many files came with it. A post has only words, so they are left out. */
  attachments?: number;
  held?: boolean;
  /** Why it is left out. */
  skip?: string;
}

/** Seconds for a date that a post's file can hold. */
export function secondsOf(date: string | undefined): number | undefined {
  const seconds = Date.parse(date ?? "") / 1000;
  return seconds >= 0 && seconds < 2 ** 35 ? seconds : undefined;
}

/** Some people's name is their mail address. Only what stands before the @ is kept. A handle such as @name is no address. */
export function withoutAddress(name: string): string {
  return name
    .slice(0, 1000)
    .replace(/(?<=\S)@[\p{L}\p{N}-]+(\.[\p{L}\p{N}-]+)+| at [a-z\d-]+(\.[a-z\d-]+)+/gu, "")
    .trim();
}
