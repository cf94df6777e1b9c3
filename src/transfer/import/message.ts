// What every importer makes of its format.
import type { Markup } from "../../model/records.js";
import type { SourceFile } from "./files.js";

/** A link in a message's text to another message, whose number here is not known until that is placed. */
export interface Reference {
  /** The other message's `alias`. */
  alias: string;
  /** As Markdown. It stays as text if the other message is not imported. */
  text: string;
  /** Whether the text is a number of the old forum, and so gives way to this forum's. */
  isNumber: boolean;
}

export interface Message {
  /** Names it among all messages of its kind, in this import and in any other. */
  id: string;
  /** For a mail without a Message-ID: the id under which a forum may hold it already. */
  formerId?: string;
  /** What references call it. It holds only within one import. */
  alias?: string;
  /**
   * A page is what comments hang from, and becomes a topic only if it has any. A mail starts a topic or joins one.
   * A board only groups topics.
   */
  kind: "page" | "topic" | "comment" | "mail" | "board";
  /** The ids of what it answers, nearest first. */
  parents: string[];
  /** The id of a comment's page or topic, or of the board that holds a topic or board. */
  within?: string;
  /** Of a reply, its own subject. */
  title: string;
  /** Set for a mail that says it is a reply. */
  isReply?: boolean;
  /** The tag that its list put before the subject. */
  listTag?: string;
  author: string;
  /** A mail's sender as the archive writes the address. It is never stored. */
  senderAddress?: string;
  /** In seconds; missing where the file has none that can be read. */
  timestamp: number | undefined;
  /** `referenceMark(n)` stands where `references[n]` goes. */
  content: string;
  markup: Markup;
  references?: Reference[];
  /** Its files that may be pictures. One that is not in the import is undefined. */
  pictures?: (SourceFile | undefined)[];
  /** How many other files came with it. They are left out. */
  attachments?: number;
  held?: boolean;
  locked?: boolean;
  pinned?: boolean;
  /** The ids of a board's pinned topics. */
  pins?: string[];
  /** For a board that is only the name of the folder that was imported. Alone, it needs no board here. */
  isImplied?: boolean;
  /** False for a reply that did not lift its topic. */
  bumps?: boolean;
  /** The paths at which it was found on the old site. */
  oldPaths?: string[];
  /** What a page is, for a file that holds nothing else. */
  noun?: string;
  /** What had to be guessed. */
  guesses?: string[];
  /** Why it is left out. */
  skip?: string;
}

// Noncharacters, which no text holds.
export const referenceMark = (index: number): string => `\ufdd0${index}\ufdd1`;
export const REFERENCE_MARK = /\ufdd0(\d+)\ufdd1/g;

/** A text as it is hashed into a source. Forums hold sources that were made with this space, so it has to stay. */
export const identifyingText = (content: string): string => content.replaceAll(" \\\n", " \\ \n");

export function boardMessage(id: string, title: string, more: Partial<Message> = {}): Message {
  return {
    id,
    kind: "board",
    parents: [],
    title,
    author: "",
    timestamp: undefined,
    content: "",
    markup: "plain",
    ...more,
  };
}

/** The path and query of an old address. */
export function pathsOf(address: string): string[] {
  if (!/^https?:/i.test(address) || !URL.canParse(address)) return [];
  const { pathname, search } = new URL(address);
  return [pathname + search];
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
