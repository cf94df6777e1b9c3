// The common message type that every import format is parsed into.
import type { Markup } from "../../model/records.js";
import type { SourceFile } from "./files.js";

/** A link in a message's text to another message, whose number here is not known until that is placed. */
export interface Reference {
  /** The other message's `alias`. */
  alias: string;
  /** As Markdown. It stays as text if the other message is not imported. */
  text: string;
  /** Whether the text is a post number of the old forum, to be replaced by the number in this one. */
  isNumber: boolean;
}

export interface PictureFile extends SourceFile {
  description?: string;
}

export interface Message {
  /** Unique among all messages of its kind, in this import and in any other. */
  id: string;
  /** For a mail without a Message-ID: another id, under which it may have been imported already. */
  legacyId?: string;
  /** The name that references use for it. Valid only within one import. */
  alias?: string;
  /**
   * A page is a web page with comments, and becomes a topic only if it has any. A mail starts a topic or joins one. A
   * board only groups topics.
   */
  kind: "page" | "topic" | "comment" | "mail" | "board";
  /** The ids of the messages that it replies to, nearest first. */
  parents: string[];
  /** The id of a comment's page or topic, or of the board that holds a topic or board. */
  containerId?: string;
  /** For a reply, its own subject. */
  title: string;
  /** Set for a mail that says it is a reply. */
  isReply?: boolean;
  /** The tag that its mailing list put before the subject. */
  listTag?: string;
  author: string;
  /** The author's login. It is never stored, and lets a refresh find where an earlier import did store it. */
  login?: string;
  /** A mail's sender's email address, as the archive writes it. It is never stored in the forum. */
  senderAddress?: string;
  /** In seconds; missing where the file has none that can be read. */
  timestamp: number | undefined;
  /**
   * `referenceMark(n)` is the placeholder for `references[n]`; see also `unlessPicture`. Links to the old site's topics,
   * posts and boards are changed to lead to the new ones. For a board, its description as plain text.
   */
  content: string;
  /** The text as earlier releases stored it, if that had other words. A refresh recognises it by them. */
  formerContent?: string;
  markup: Markup;
  references?: Reference[];
  /** Its files that may be pictures. One that is not in the import is undefined. */
  pictures?: (PictureFile | undefined)[];
  /** For each other file that came with it, the reason why that is left out. */
  attachmentsLeftOut?: string[];
  /** Why not everyone could see it on the old site. It is held for a moderator. */
  holdReason?: string;
  /** For a topic that the old site still showed, but without its first post. */
  isTextDeleted?: boolean;
  locked?: boolean;
  pinned?: boolean;
  /** For the reply that was accepted as its topic's answer. */
  isSolution?: boolean;
  /** The ids of a board's pinned topics. */
  pinnedTopicIds?: string[];
  /** For a board that is only the name of the imported folder. If it is the only one, no board is added for it. */
  isImplied?: boolean;
  /** False for a reply that did not bump its topic. */
  bumps?: boolean;
  /** The URL of the old forum's root, without a final slash, where that is known. */
  site?: string;
  /** Its URL paths on the old site, below `site`. A topic also lists those of its opening post. */
  oldPaths?: string[];
  /** More such paths, which Engawa redirects but --redirects does not list. */
  otherPaths?: string[];
  /** The first name of its format. Readers need not set it. */
  format?: string;
  /** A page's URL. */
  url?: string;
  /** Pages that share it are one page under several URLs, and become one topic. */
  pageKey?: string;
  /** What to call a page in the report on a file that holds nothing but pages. */
  pageNoun?: string;
  /** What had to be guessed. */
  guesses?: string[];
  /** Why it is left out. */
  skipReason?: string;
}

// Unicode noncharacters, which do not occur in real text.
export const referenceMark = (index: number): string => `\ufdd0${index}\ufdd1`;
export const REFERENCE_MARK = /\ufdd0(\d+)\ufdd1/g;

/** Markdown that stays in a message's text only if `pictures[index]` is left out. */
export const unlessPicture = (index: number, markdown: string): string => `\ufdd3${index}\ufdd4${markdown}\ufdd5`;
export const UNLESS_PICTURE = /\ufdd3(\d+)\ufdd4([^\ufdd3\ufdd5]*)\ufdd5/g;

/** The text as hashed into a `source`. Existing forums hold hashes made with this extra space, so it must stay. */
export const textForHashing = (content: string): string => content.replaceAll(" \\\n", " \\ \n");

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

/** Empty unless it is a valid HTTP(S) URL. */
export function oldUrlOf(url: string): Pick<Message, "site" | "oldPaths"> {
  if (!/^https?:/i.test(url) || !URL.canParse(url)) return {};
  const { origin, pathname, search } = new URL(url);
  return { site: origin, oldPaths: [pathname + search] };
}

/** Unix time in seconds; undefined if the date is invalid or outside the range that a post's file can hold. */
export function parseUnixSeconds(date: string | undefined): number | undefined {
  const seconds = Date.parse(date ?? "") / 1000;
  return seconds >= 0 && seconds < 2 ** 35 ? seconds : undefined;
}

/** Mailman 3 obscures the @ of an email address in these ways. */
export const withPlainAtSigns = (text: string): string => text.replace(/(?<=\S)(?: ?\(a\) ?|＠)(?=[\w-]+\.\w)/g, "@");

/** Some people's name is their email address: keeps only the part before the @. A handle like @name stays. */
export function withoutEmailHost(name: string): string {
  return withPlainAtSigns(name.slice(0, 1000))
    .replace(/(?<=\S)@[\p{L}\p{N}-]+(\.[\p{L}\p{N}-]+)+| at [a-z\d-]+(\.[a-z\d-]+)+/gu, "")
    .trim();
}
