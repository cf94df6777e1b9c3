// Tells a zip bomb from a forum of repetitive posts. Backups use the same guard, so restore never rejects one of them.

/** Text compresses to about a third. The bytes that an entry unpacks to beyond this ratio are its excess. */
const USUAL_RATIO = 100;
/** Per archive. Visitors can type text that compresses a thousandfold, so the files that hold it get far more. */
const MOST_EXCESS = { typed: 512 * 2 ** 20, other: 16 * 2 ** 20 };
const LARGEST_POST = 4 * 2 ** 20;
const POST_FILE = /(?:^|\/)topics\/\d+\/\d+\.json$/;
const SPAM_FILE = /(?:^|\/)moderation\/spam\.jsonl$/;

/** Returns whether the entry fits the archive's remaining budget of excess. A rejected entry uses none of it. */
export type BombGuard = (name: string, unpacked: number, packed: number) => boolean;

export function createBombGuard(): BombGuard {
  const left = { ...MOST_EXCESS };
  return (name, unpacked, packed) => {
    const excess = unpacked - packed * USUAL_RATIO;
    if (excess <= 0) return true;
    const kind = SPAM_FILE.test(name) || (POST_FILE.test(name) && unpacked <= LARGEST_POST) ? "typed" : "other";
    if (excess > left[kind]) return false;
    left[kind] -= excess;
    return true;
  };
}
