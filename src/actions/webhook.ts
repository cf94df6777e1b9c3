// Tells a chat service about held items and reports, in batches and out of any poster's way.
import { setTimeout as wait } from "node:timers/promises";
import type { Config } from "../config/settings.js";
import { formatItem, type Item } from "../model/ids.js";
import { excerpt } from "../model/text.js";
import type { Log } from "../platform/log.js";
import { type PostFailure, postJson } from "../platform/post-json.js";

// Eight short lines stay under Discord's limit of 2,000 characters.
const MOST_LINES = 8;
const LINE_UNITS = 160;

export interface Webhook {
  tell(event: "held" | "reported", item: Item, text: string): void;
  stop(): void;
}

export interface WebhookTiming {
  batchMs: number;
  timeoutMs: number;
  retryMs: number[];
  /** The longest that a Retry-After header can make it wait. */
  longestPauseMs: number;
}

const TIMING: WebhookTiming = { batchMs: 2000, timeoutMs: 5000, retryMs: [2000, 20_000], longestPauseMs: 15 * 60_000 };

export function createWebhook(config: Config, log: Log, timing = TIMING): Webhook {
  const stopping = new AbortController();
  const { signal } = stopping;
  let lines: string[] = [];
  let more = 0;
  let running = false;
  let pausedUntil = 0;

  /** Waits at least `ms`, and for as long as the receiver asked, even if it asked in answer to an earlier message. */
  async function pause(ms: number): Promise<void> {
    await wait(ms, undefined, { signal });
    // A timer can fire a little early.
    while (performance.now() < pausedUntil)
      await wait(Math.ceil(pausedUntil - performance.now()), undefined, { signal });
  }

  async function deliver(text: string): Promise<void> {
    // Slack and Mattermost read "text", Discord reads "content"; each ignores the other's fields.
    const body = JSON.stringify({ text, content: text, allowed_mentions: { parse: [] } });
    let failure: PostFailure | undefined;
    for (const delay of [0, ...timing.retryMs]) {
      await pause(delay);
      failure = await postJson(config.webhook_url, body, timing.timeoutMs);
      if (!failure) return;
      pausedUntil = performance.now() + Math.min(failure.retryAfterMs, timing.longestPauseMs);
      if (!failure.mayPass) break;
    }
    log.warn("The webhook did not take a message", { status: failure?.status, cause: failure?.cause });
  }

  async function run(): Promise<void> {
    running = true;
    while (lines.length > 0) {
      await pause(timing.batchMs);
      const desk = config.base_url && `${config.base_url.replace(/\/*$/, "")}/mod/`;
      const text = [defused(excerpt(config.title, 60)), ...lines, more > 0 && `… and ${more} more`, desk]
        .filter(Boolean)
        .join("\n");
      [lines, more] = [[], 0];
      await deliver(text);
    }
    running = false;
  }

  return {
    tell(event, item, text): void {
      if (!config.webhook_url) return;
      const line = `${event} ${formatItem(item)}: ${defused(excerpt(text, 100))}`;
      if (lines.length < MOST_LINES) lines.push(line.slice(0, LINE_UNITS).toWellFormed());
      else more++;
      // It rejects only when it is stopped.
      if (!running) run().catch(() => {});
    },
    stop: () => stopping.abort(),
  };
}

/** Swaps every sign that starts a mention, a link or formatting for its full-width twin, which starts nothing. */
function defused(text: string): string {
  return text.replace(/[@<>&#[\]*_~`|\\]|:(?=\S)|\.(?=\p{L})/gu, (sign) =>
    String.fromCharCode(sign.charCodeAt(0) + 0xfee0),
  );
}
