// Decides which of a phpBB's forums were public, and makes boards of them.
import { boardMessage, type Message } from "../message.js";
import type { Forum, Installation } from "./installation.js";
import { decodeEntities, parseStoredText, textWithEmoji } from "./parse.js";
import { forumsAllowing } from "./permissions.js";

export const NOT_PUBLIC = "its forum was not open to guests, or the dump does not say";
/** Where 3.0 keeps global announcements, which every forum showed. */
const ALL_FORUMS = 0;

/** Sets of forums' ids. */
export interface GuestAccess {
  /** A guest could read these, and reach them from the index without a password. */
  read: Set<number>;
  download: Set<number>;
  /** Those that a guest could reach, and that only group other forums or link elsewhere. */
  categories: Set<number>;
}

export function guestAccess({ forums, permissions }: Installation): GuestAccess {
  const allowing = (option: string): Set<number> => forumsAllowing(permissions, option);
  const [readable, downloadable] = [allowing("f_read"), allowing("f_download")];
  const listed = permissions.options.has("f_list") ? allowing("f_list") : readable;
  const reached = new Set([0]);
  // A set's iterator also visits what is added meanwhile.
  for (const parent of reached)
    for (const forum of forums.values())
      if (forum.parent === parent && listed.has(forum.id) && !forum.hasPassword) reached.add(forum.id);
  const read = [...reached].filter((id) => forums.get(id)?.holdsTopics && readable.has(id));
  const categories = new Set([...reached].filter((id) => forums.get(id)?.holdsTopics === false));
  const download = allowing("u_download").has(0) ? read.filter((id) => downloadable.has(id)) : [];
  const withGlobal = (ids: number[]): Set<number> => new Set(ids.length > 0 ? [...ids, ALL_FORUMS] : []);
  return { read: withGlobal(read), download: withGlobal(download), categories };
}

export function boardOf(
  forum: Forum,
  id: string,
  { forums }: Installation,
  { read, categories }: GuestAccess,
): Message {
  const isPublic = read.has(forum.id) || categories.has(forum.id);
  // Boards do not nest, so forums of one name are told apart by their parents.
  const hasNamesake = [...forums.values()].some(
    (other) => other.id !== forum.id && other.name === forum.name && (read.has(other.id) || !isPublic),
  );
  const parentName = hasNamesake && forums.get(forum.parent)?.name;
  return boardMessage(id, decodeEntities(parentName ? `${parentName} / ${forum.name}` : forum.name), {
    content: isPublic ? textWithEmoji(parseStoredText(forum.description, forum.uid)).trim() : "",
    holdReason: isPublic ? undefined : NOT_PUBLIC,
    locked: forum.isLocked,
    oldPaths: [`/viewforum.php?f=${forum.id}`],
  });
}
