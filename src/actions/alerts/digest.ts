// Batches alerts into one message: all are counted, and a few are quoted.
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

export type Notify = (event: AlertEvent, item: Item, text: string, isWithdrawn?: () => boolean) => void;

export interface Digest {
  quoted: Alert[];
  counts: Record<AlertEvent, number>;
  total: number;
}

export interface DigestBuilder {
  add: Notify;
  size(): number;
  /** Returns the alerts gathered so far, and starts a new batch. */
  take(): Digest;
}

const emptyDigest = (): Digest => ({ quoted: [], counts: { held: 0, reported: 0, posted: 0 }, total: 0 });

export function createDigestBuilder(maxQuoted: number, maxCharacters: number): DigestBuilder {
  let digest = emptyDigest();
  return {
    add(event, item, text, isWithdrawn): void {
      const { quoted, counts } = digest;
      counts[event]++;
      digest.total++;
      if (quoted.length >= maxQuoted) {
        // A held or reported item pushes out a plain "posted" alert, which needs no moderator.
        const lastPosted = event === "posted" ? -1 : quoted.findLastIndex((alert) => alert.event === "posted");
        if (lastPosted < 0) return;
        quoted.splice(lastPosted, 1);
      }
      quoted.push({ event, item, text: excerpt(text, maxCharacters), isWithdrawn });
    },
    size: () => digest.total,
    take(): Digest {
      const taken = digest;
      digest = emptyDigest();
      return taken;
    },
  };
}

/** Blanks the quotes that were erased or edited. Call it before each attempt: a message can wait for an hour. */
export function withoutWithdrawn(digest: Digest): Digest {
  return { ...digest, quoted: digest.quoted.map((alert) => (alert.isWithdrawn?.() ? { ...alert, text: "…" } : alert)) };
}

/** Replaces the matched ASCII characters with their full-width forms, which look alike but start no link or markup. */
export function toFullWidth(text: string, pattern: RegExp): string {
  return text.replace(pattern, (sign) => String.fromCharCode(sign.charCodeAt(0) + 0xfee0));
}
