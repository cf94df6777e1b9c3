// What an import keeps of one phpBB. Texts are as phpBB stored them, and what grows with its posts is on disk.
import type { Scratch, Table } from "../scratch.js";
import type { TableName } from "./columns.js";
import type { Permissions } from "./permissions.js";

export type Visibility = "approved" | "unapproved" | "deleted";

export interface Post {
  id: number;
  topic: number;
  time: number;
  visibility: Visibility;
  poster: number;
  guestName: string;
  subject: string;
  text: string;
  uid: string;
}

export interface Topic {
  id: number;
  forum: number;
  visibility: Visibility;
  title: string;
  isLocked: boolean;
  isPinned: boolean;
  pollTitle: string;
  solution: number;
}

export interface Forum {
  id: number;
  parent: number;
  position: number;
  name: string;
  description: string;
  uid: string;
  holdsTopics: boolean;
  hasPassword: boolean;
  isLocked: boolean;
}

export interface Attachment {
  name: string;
  storedName: string;
  comment: string;
}

/** One phpBB, which is the tables of one prefix in one database. */
export interface Installation {
  prefix: string;
  /** The tables that had rows. */
  found: Set<TableName>;
  /** Those whose columns are neither named nor in phpBB's own order. */
  unreadable: Set<TableName>;
  config: Map<string, string>;
  forums: Map<number, Forum>;
  permissions: Permissions;
  /** The usage and the HTML of each custom BBCode. */
  bbcodes: [usage: string, html: string][];
  /** When the guest user was made. It tells sites apart whose dumps lack the config table. */
  guestCreated: number;
  lastPostTime: number;
  privateMessageCount: number;
  names: Table<string>;
  /** The shadows that a moved topic left are grouped under its id. */
  topics: Table<Topic>;
  /** Grouped by topic, in the order in which they were shown. */
  posts: Table<Post>;
  /** Grouped by post. */
  attachments: Table<Attachment>;
  /** Grouped by topic. */
  pollOptions: Table<{ text: string; votes: number }>;
}

export const newInstallation = (prefix: string, scratch: Scratch): Installation => ({
  prefix,
  found: new Set(),
  unreadable: new Set(),
  config: new Map(),
  forums: new Map(),
  permissions: { options: new Map(), ofGuest: [], ofGroups: [], ofRoles: [], memberships: [], guestsGroup: [] },
  bbcodes: [],
  guestCreated: 0,
  lastPostTime: 0,
  privateMessageCount: 0,
  names: scratch.table(),
  topics: scratch.table(),
  posts: scratch.table(),
  attachments: scratch.table(),
  pollOptions: scratch.table(),
});
