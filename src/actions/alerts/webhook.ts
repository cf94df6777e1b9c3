// Tells a chat service about held items, reports and posts, in batches and in the background.
import { setTimeout as wait } from "node:timers/promises";
import type { Config } from "../../config/settings.js";
import { formatItem } from "../../model/ids.js";
import { excerpt } from "../../model/text.js";
import type { Log } from "../../platform/log.js";
import { postJson, type RequestFailure } from "../../platform/post-json.js";
import { createDigestBuilder, type Digest, type Notify, toFullWidth, withoutWithdrawn } from "./digest.js";

// Eight short lines stay under Discord's limit of 2,000 characters.
const MAX_LINES = 8;
const MAX_LINE_LENGTH = 160;
/** Every character that starts a mention, a link or formatting. */
const CHAT_MARKUP = /[@<>&#[\]*_~`|\\]|:(?=\S)|\.(?=\p{L})/gu;
export const WEBHOOK_TIMEOUT_MS = 5000;

export interface Webhook {
  notify: Notify;
  /** Why the last message was not delivered, unless it was. */
  lastFailure(): string | undefined;
  stop(): void;
}

export interface WebhookTiming {
  batchMs: number;
  timeoutMs: number;
  retryMs: number[];
  /** The cap on a wait that a Retry-After header asks for. */
  maxPauseMs: number;
}

const TIMING: WebhookTiming = {
  batchMs: 2000,
  timeoutMs: WEBHOOK_TIMEOUT_MS,
  retryMs: [2000, 20_000],
  maxPauseMs: 15 * 60_000,
};

export function createWebhook(config: Config, log: Log, timing = TIMING): Webhook {
  const stopping = new AbortController();
  const { signal } = stopping;
  const pending = createDigestBuilder(MAX_LINES, 100);
  let beingSent = 0;
  let running = false;
  let pausedUntil = 0;
  let failure: RequestFailure | undefined;

  /** Waits at least `ms`, and until any Retry-After has passed, even one from an earlier message's response. */
  async function pause(ms: number): Promise<void> {
    await wait(ms, undefined, { signal });
    // A timer can fire a little early.
    while (performance.now() < pausedUntil)
      await wait(Math.ceil(pausedUntil - performance.now()), undefined, { signal });
  }

  async function deliver(digest: Digest): Promise<void> {
    for (const delay of [0, ...timing.retryMs]) {
      await pause(delay);
      const body = webhookBody(config, linesOf(withoutWithdrawn(digest)));
      failure = await postJson(config.webhook_url, body, timing.timeoutMs);
      if (!failure) return;
      pausedUntil = performance.now() + Math.min(failure.retryAfterMs, timing.maxPauseMs);
      if (!failure.isRetryable) break;
    }
    log.warn("The webhook did not take a message", { status: failure?.status, cause: failure?.cause });
  }

  async function run(): Promise<void> {
    running = true;
    while (pending.size() > 0) {
      await pause(timing.batchMs);
      beingSent = pending.size();
      await deliver(pending.take());
      beingSent = 0;
    }
    running = false;
  }

  return {
    notify(...alert): void {
      pending.add(...alert);
      // It rejects only when it is stopped.
      if (!running) run().catch(() => {});
    },
    lastFailure: () => failure?.cause,
    stop(): void {
      stopping.abort();
      const alerts = beingSent + pending.size();
      if (alerts > 0) log.warn("The server stopped before the webhook had taken every message", { alerts });
    },
  };
}

function linesOf({ quoted, total }: Digest): string[] {
  const lines = quoted.map(({ event, item, text }) =>
    `${event} ${formatItem(item)}: ${toFullWidth(text, CHAT_MARKUP)}`.slice(0, MAX_LINE_LENGTH).toWellFormed(),
  );
  return total > quoted.length ? [...lines, `… and ${total - quoted.length} more`] : lines;
}

export function webhookBody({ title, base_url }: Config, lines: string[]): string {
  const desk = base_url && `${base_url.replace(/\/*$/, "")}/mod/`;
  const text = [toFullWidth(excerpt(title, 60), CHAT_MARKUP), ...lines, desk].filter(Boolean).join("\n");
  // Slack and Mattermost read "text", Discord reads "content"; each ignores the other's fields.
  return JSON.stringify({ text, content: text, allowed_mentions: { parse: [] } });
}
