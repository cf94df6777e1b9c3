// What is known of one Discourse site, from a backup or from the API, which give their fields the same names.
import { z } from "zod";
import { Failure } from "../../../platform/errors.js";
import type { SourceFile } from "../files.js";
import { parseUnixSeconds } from "../message.js";
import type { Scratch, Table } from "../scratch.js";

/** A dump has only strings: "t" and "f" for flags, and times in UTC without a zone. */
const flag = z.union([z.boolean(), z.stringbool({ truthy: ["t"], falsy: ["f"] })]).nullish();
const id = z.union([
  z.int(),
  z
    .string()
    .regex(/^-?\d+$/)
    .transform(Number),
]);
const text = z.string().nullish();
const time = text.transform((date) => parseUnixSeconds(date?.replace(/^(\S+) ([\d:.]+)$/, "$1T$2Z")));

export const CATEGORY = z.object({
  id,
  name: z.string(),
  slug: text,
  /** HTML. */
  description: text,
  parent_category_id: id.nullish(),
  read_restricted: flag,
});

export const TOPIC = z.object({
  id,
  title: z.string(),
  slug: text,
  created_at: time,
  category_id: id.nullish(),
  archetype: text,
  visible: flag,
  deleted_at: text,
  closed: flag,
  archived: flag,
  pinned_at: text,
  pinned_until: time,
  featured_link: text,
});

export const POST = z.object({
  id,
  topic_id: id,
  post_number: id,
  reply_to_post_number: id.nullish(),
  user_id: id.nullish(),
  username: text,
  created_at: time,
  updated_at: time,
  /** The HTML that readers saw. */
  cooked: text.transform((html) => html ?? ""),
  post_type: id.nullish(),
  action_code: text,
  hidden: flag,
  user_deleted: flag,
  deleted_at: text,
});

export type Category = z.infer<typeof CATEGORY>;

export interface Topic extends z.infer<typeof TOPIC> {
  /** Set where something other than its own fields shows that it may not have been public. */
  holdReason?: string;
  skipReason?: string;
  /** The ids of all its posts, as its JSON lists them. */
  stream?: number[];
}

export interface Post extends z.infer<typeof POST> {
  /** `cooked` was made here, from the text as typed. */
  isFromRaw?: boolean;
  isTooLong?: boolean;
}

export interface Upload {
  url: string;
  /** For a secure upload: the post whose readers may see it, or 0 if there is none. */
  onlyForPost?: number;
}

export interface Site {
  /** Its root, without a final slash. */
  url?: string;
  /** Why nothing on it is public. */
  holdReason?: string;
  categories: Map<number, Category>;
  topics: Table<Topic>;
  /** Grouped by topic. */
  posts: Table<Post>;
  usernames: Table<string>;
  /** The ids of accepted answers. */
  solutions: Set<number>;
  /** By post, and then by `pollOptionKey`. Only results that everyone could see. */
  votes: Table<Record<string, number>>;
  /** By the SHA-1 in their URLs. Only a backup lists them. */
  uploads: Table<Upload>;
  /** Paths that the site redirected, as from the forum that it replaced. Grouped by "t/ID", "p/ID" or "c/ID". */
  permalinks: Table<string>;
  /** Finds a file by its path below the uploads' folder. */
  uploadedFile(path: string): SourceFile | undefined;
}

export const newSite = (scratch: Scratch, uploadedFile: Site["uploadedFile"]): Site => ({
  categories: new Map(),
  topics: scratch.table(),
  posts: scratch.table(),
  usernames: scratch.table(),
  solutions: new Set(),
  votes: scratch.table(),
  uploads: scratch.table(),
  permalinks: scratch.table(),
  uploadedFile,
});

export const pollOptionKey = (poll: string, option: string): string => `${poll} ${option}`;

/** The error names the field but not its value, which may be private. */
export function parseAs<Schema extends z.ZodType>(schema: Schema, what: string, value: unknown): z.infer<Schema> {
  const { data, error } = schema.safeParse(value);
  if (!error) return data;
  throw new Failure(`${what} has no valid "${error.issues[0]?.path.join(".")}"`);
}
