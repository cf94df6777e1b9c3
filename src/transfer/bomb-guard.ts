// Tells a zip bomb from a forum of repetitive posts. Backups use the same guard, so restore never rejects one of them.

/** Text compresses to about a third. The bytes that an entry unpacks to beyond this ratio are its excess. */
const MAX_NORMAL_RATIO = 100;
/** Per archive. Visitors can type text that compresses a thousandfold, so the files that hold it get far more. */
const MAX_EXCESS_BYTES = { typed: 512 * 2 ** 20, other: 16 * 2 ** 20 };
const MAX_POST_FILE_BYTES = 4 * 2 ** 20;
const POST_FILE = /(?:^|\/)topics\/\d+\/\d+\.json$/;
const SPAM_FILE = /(?:^|\/)moderation\/spam\.jsonl$/;

/** Returns whether the entry fits the archive's remaining budget of excess. A rejected entry uses none of it. */
export type BombGuard = (name: string, unpacked: number, packed: number) => boolean;

export function createBombGuard(): BombGuard {
  const remaining = { ...MAX_EXCESS_BYTES };
  return (name, unpacked, packed) => {
    const excess = unpacked - packed * MAX_NORMAL_RATIO;
    if (excess <= 0) return true;
    const holdsTypedText = SPAM_FILE.test(name) || (POST_FILE.test(name) && unpacked <= MAX_POST_FILE_BYTES);
    const kind = holdsTypedText ? "typed" : "other";
    if (excess > remaining[kind]) return false;
    remaining[kind] -= excess;
    return true;
  };
}
