// Gathers alerts for one message: all are counted, and a few are quoted.
import type { Item } from "../../model/ids.js";
import { excerpt } from "../../model/text.js";

/** The most urgent first. */
export const ALERT_EVENTS = ["held", "reported", "posted"] as const;
export type AlertEvent = (typeof ALERT_EVENTS)[number];

export interface Alert {
  event: AlertEvent;
  item: Item;
  /** The start of a visitor's text, on one line. */
  text: string;
  /** Whether the text has since been erased or edited, and must not be sent any more. */
  isWithdrawn?: () => boolean;
}

export type Tell = (event: AlertEvent, item: Item, text: string, isWithdrawn?: () => boolean) => void;

export interface Digest {
  quoted: Alert[];
  counts: Record<AlertEvent, number>;
  total: number;
}

export interface Gatherer {
  add: Tell;
  size(): number;
  /** Gives what was gathered, and starts afresh. */
  take(): Digest;
}

const emptyDigest = (): Digest => ({ quoted: [], counts: { held: 0, reported: 0, posted: 0 }, total: 0 });

export function createGatherer(mostQuoted: number, characters: number): Gatherer {
  let digest = emptyDigest();
  return {
    add(event, item, text, isWithdrawn): void {
      const { quoted, counts } = digest;
      counts[event]++;
      digest.total++;
      if (quoted.length >= mostQuoted) {
        // What needs a moderator takes the place of a post that is only news.
        const news = event === "posted" ? -1 : quoted.findLastIndex((alert) => alert.event === "posted");
        if (news < 0) return;
        quoted.splice(news, 1);
      }
      quoted.push({ event, item, text: excerpt(text, characters), isWithdrawn });
    },
    size: () => digest.total,
    take(): Digest {
      const taken = digest;
      digest = emptyDigest();
      return taken;
    },
  };
}

/** For each try at sending, since a message can wait for an hour. */
export function withoutWithdrawn(digest: Digest): Digest {
  return { ...digest, quoted: digest.quoted.map((alert) => (alert.isWithdrawn?.() ? { ...alert, text: "…" } : alert)) };
}

/** Swaps each of the ASCII `signs` for its full-width twin, which reads the same and starts no link or markup. */
export function defused(text: string, signs: RegExp): string {
  return text.replace(signs, (sign) => String.fromCharCode(sign.charCodeAt(0) + 0xfee0));
}
