// The paths of everything in the forum folder.
import path from "node:path";
import { type Item, padId, parsePaddedId } from "../model/ids.js";

export const TOPIC_FILE = "topic.json";

export const PLACES = {
  format: "forum.json",
  config: "config.toml",
  about: "about.md",
  gitignore: ".gitignore",
  topics: "topics",
  templates: "templates",
  static: "static",
  moderation: "moderation",
  rules: "moderation/rules.txt",
  questions: "moderation/questions.txt",
  private: "private",
  secret: "private/secret",
  addresses: "private/addresses",
  sessions: "private/sessions",
  links: "private/links",
  serverUrl: "private/server.url",
  clock: "private/clock.json",
  redirects: "redirects",
  invitation: "private/invitation",
  lastBackup: "private/last-backup",
  scratch: "private/scratch",
  changes: "private/changes",
  serverLock: "private/server.lock",
  changeLock: "private/change.lock",
  importLock: "private/import.lock",
} as const;

/** What only running processes need. */
export const NOT_RESTORED: string[] = [
  PLACES.sessions,
  PLACES.links,
  PLACES.serverUrl,
  PLACES.scratch,
  PLACES.changes,
  PLACES.serverLock,
  PLACES.changeLock,
  PLACES.importLock,
];
export const NOT_BACKED_UP: string[] = [...NOT_RESTORED, PLACES.addresses, PLACES.lastBackup];

export interface Layout {
  root: string;
  place(name: keyof typeof PLACES): string;
  topicFolder(topic: number): string;
  file(item: Item): string;
}

export function layoutOf(folder: string): Layout {
  const root = path.resolve(folder);
  const topics = path.join(root, PLACES.topics);
  return {
    root,
    place: (name) => `${root}/${PLACES[name]}`,
    topicFolder: (topic) => `${topics}/${padId(topic)}`,
    file: (item) => `${topics}/${padId(item.topic)}/${fileNameOf(item.post)}`,
  };
}

export function fileNameOf(post: number): string {
  return post ? `${padId(post)}.json` : TOPIC_FILE;
}

/** The post that a file name stands for: 0 for the topic's own file, undefined for a stray one. */
export function postOfFileName(name: string): number | undefined {
  if (name === TOPIC_FILE) return 0;
  return name.endsWith(".json") ? parsePaddedId(name.slice(0, -".json".length)) : undefined;
}
