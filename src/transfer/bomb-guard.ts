// Tells a zip bomb from a forum of repetitive posts. The writer of backups asks the same guard, so it never writes one.

/** Text shrinks to a third or so. Whatever an entry unpacks to beyond this ratio is its excess. */
const USUAL_RATIO = 100;
/** Visitors can type text that shrinks a thousandfold, so the files that hold it may have far more excess together. */
const MOST_EXCESS = { typed: 512 * 2 ** 20, other: 16 * 2 ** 20 };
const LARGEST_POST = 4 * 2 ** 20;
const POST_FILE = /(?:^|\/)topics\/\d+\/\d+\.json$/;
const SPAM_FILE = /(?:^|\/)moderation\/spam\.jsonl$/;

/** Whether one archive can take this entry after the earlier ones. An entry that is turned down is not counted. */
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
