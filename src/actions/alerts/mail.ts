// Mails the moderators in the background: the first mail soon, further ones with exponential backoff.
import { randomUUID } from "node:crypto";
import { setTimeout as wait } from "node:timers/promises";
import type { Config } from "../../config/settings.js";
import {
  domainOf,
  normalizeMailAddress,
  parseMailbox,
  parseSmtpUrl,
  type SmtpServer,
} from "../../model/mail-settings.js";
import type { Log } from "../../platform/log.js";
import type { Strings } from "../../render/strings.js";
import { createDigestBuilder, type Digest, type Notify, withoutWithdrawn } from "./digest.js";
import { digestText, type MailText } from "./mail-text.js";
import { type Mail, sendMail } from "./smtp.js";

const MAX_QUOTED = 20;
const QUOTED_CHARACTERS = 200;
const MINUTE_MS = 60_000;

export interface Mailer {
  notify: Notify;
  /** Why the last mail did not reach every recipient, unless it did. */
  lastFailure(): string | undefined;
  /** Makes one last attempt to send pending alerts, and logs those that were not delivered. */
  stop(): Promise<void>;
}

export interface MailTiming {
  gatherMs: number;
  /** The pause after a mail. It doubles with each further one, until a pause passes without an alert. */
  firstGapMs: number;
  maxGapMs: number;
  retryMs: number[];
  stopMs: number;
}

const TIMING: MailTiming = {
  gatherMs: 2000,
  firstGapMs: MINUTE_MS,
  maxGapMs: 15 * MINUTE_MS,
  // The later ones outlast greylisting.
  retryMs: [5000, 30_000, 2 * MINUTE_MS, 10 * MINUTE_MS, 30 * MINUTE_MS],
  stopMs: 3000,
};

export interface MailSetup {
  server: SmtpServer;
  recipients: string[];
  withHeaders(words: MailText): Mail;
}

/** Undefined if mail is not configured. */
export function mailSetupOf({ smtp_url, alert_from, alert_to }: Config): MailSetup | undefined {
  const [server, from] = [parseSmtpUrl(smtp_url), parseMailbox(alert_from)];
  if (!server || !from) return undefined;
  const mailboxes = alert_to.flatMap((text) => parseMailbox(text) ?? []);
  const to = [...new Map(mailboxes.map((mailbox) => [normalizeMailAddress(mailbox.address), mailbox])).values()];
  return {
    server,
    recipients: to.map(({ address }) => address),
    withHeaders: (words) => ({ ...words, from, to, messageId: `<${randomUUID()}@${domainOf(from.address)}>` }),
  };
}

export function createMailer(setup: MailSetup, config: Config, strings: Strings, log: Log, timing = TIMING): Mailer {
  const pending = createDigestBuilder(MAX_QUOTED, QUOTED_CHARACTERS);
  const stopping = new AbortController();
  const abortSending = new AbortController();
  const deliveries = new Set<Promise<void>>();
  let isBatching = false;
  const lastFailures = new Map<string, string>();

  /** Ends early when the server stops. */
  const pause = (ms: number): Promise<void> => wait(ms, undefined, { signal: stopping.signal }).catch(() => {});

  /** A retry goes only to the recipients whose failure was temporary. */
  async function deliver(digest: Digest): Promise<void> {
    const envelope = setup.withHeaders(digestText(config, strings, digest));
    let { recipients } = setup;
    for (let tries = 0; ; tries++) {
      const mail = { ...envelope, ...digestText(config, strings, withoutWithdrawn(digest)) };
      const failures = await sendMail(setup.server, mail, recipients, abortSending.signal);
      const isStopping = stopping.signal.aborted;
      const delay = isStopping ? undefined : timing.retryMs[tries];
      for (const recipient of recipients) lastFailures.delete(recipient);
      recipients = [];
      for (const { recipient, cause, isRetryable } of failures) {
        lastFailures.set(recipient, `${recipient}: ${cause}`);
        const fields = { recipient, cause, alerts: digest.total };
        if (isRetryable && delay !== undefined) {
          recipients.push(recipient);
          if (tries === 0) log.warn("A mail to a moderator will be tried again", fields);
        } else log.warn(`A mail to a moderator was not sent${isStopping ? " before the server stopped" : ""}`, fields);
      }
      if (delay === undefined || recipients.length === 0) return;
      await pause(delay);
    }
  }

  /** Not awaited, so that one recipient's retries do not hold up the others' next mail. */
  function sendPending(): void {
    if (pending.size() === 0) return;
    const delivery = deliver(pending.take()).finally(() => deliveries.delete(delivery));
    deliveries.add(delivery);
  }

  async function runBatches(): Promise<void> {
    isBatching = true;
    await pause(timing.gatherMs);
    for (let gap = timing.firstGapMs; pending.size() > 0; gap = Math.min(2 * gap, timing.maxGapMs)) {
      sendPending();
      await pause(gap);
    }
    isBatching = false;
  }

  return {
    notify(...alert): void {
      pending.add(...alert);
      if (!isBatching) void runBatches();
    },
    lastFailure: () => [...lastFailures.values()].join("; ") || undefined,
    async stop(): Promise<void> {
      stopping.abort();
      sendPending();
      const deadline = setTimeout(() => abortSending.abort(), timing.stopMs);
      await Promise.all(deliveries);
      clearTimeout(deadline);
    },
  };
}
