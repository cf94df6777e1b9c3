// Mails the moderators in the background: the first mail soon, further ones with exponential backoff.
import { randomUUID } from "node:crypto";
import { setTimeout as wait } from "node:timers/promises";
import type { Config } from "../../config/settings.js";
import { comparable, domainOf, parseMailbox, parseSmtpUrl, type SmtpServer } from "../../model/mail.js";
import type { Log } from "../../platform/log.js";
import type { Strings } from "../../render/strings.js";
import { createGatherer, type Digest, type Tell, withoutWithdrawn } from "./digest.js";
import { digestText, type MailText } from "./mail-text.js";
import { type Mail, sendMail } from "./smtp.js";

const MOST_QUOTED = 20;
const QUOTED_CHARACTERS = 200;
const MINUTE_MS = 60_000;

export interface Mailer {
  tell: Tell;
  /** Makes one last attempt to send pending alerts, and logs those that were not delivered. */
  stop(): Promise<void>;
}

export interface MailTiming {
  gatherMs: number;
  /** The pause after a mail. It doubles with each further one, until a pause passes without an alert. */
  firstGapMs: number;
  longestGapMs: number;
  retryMs: number[];
  stopMs: number;
}

const TIMING: MailTiming = {
  gatherMs: 2000,
  firstGapMs: MINUTE_MS,
  longestGapMs: 15 * MINUTE_MS,
  // The later ones outlast greylisting.
  retryMs: [5000, 30_000, 2 * MINUTE_MS, 10 * MINUTE_MS, 30 * MINUTE_MS],
  stopMs: 3000,
};

export interface Postbox {
  server: SmtpServer;
  recipients: string[];
  address(words: MailText): Mail;
}

/** Undefined if mail is not configured. */
export function postboxOf({ smtp_url, alert_from, alert_to }: Config): Postbox | undefined {
  const [server, from] = [parseSmtpUrl(smtp_url), parseMailbox(alert_from)];
  if (!server || !from) return undefined;
  const mailboxes = alert_to.flatMap((text) => parseMailbox(text) ?? []);
  const to = [...new Map(mailboxes.map((mailbox) => [comparable(mailbox.address), mailbox])).values()];
  return {
    server,
    recipients: to.map(({ address }) => address),
    address: (words) => ({ ...words, from, to, messageId: `<${randomUUID()}@${domainOf(from.address)}>` }),
  };
}

export function createMailer(postbox: Postbox, config: Config, strings: Strings, log: Log, timing = TIMING): Mailer {
  const gatherer = createGatherer(MOST_QUOTED, QUOTED_CHARACTERS);
  const stopping = new AbortController();
  const cutOff = new AbortController();
  const deliveries = new Set<Promise<void>>();
  let isGathering = false;

  /** Ends early when the server stops. */
  const pause = (ms: number): Promise<void> => wait(ms, undefined, { signal: stopping.signal }).catch(() => {});

  /** A retry goes only to the recipients whose failure was temporary. */
  async function deliver(digest: Digest): Promise<void> {
    const envelope = postbox.address(digestText(config, strings, digest));
    let { recipients } = postbox;
    for (let tries = 0; ; tries++) {
      const mail = { ...envelope, ...digestText(config, strings, withoutWithdrawn(digest)) };
      const failures = await sendMail(postbox.server, mail, recipients, cutOff.signal);
      const isStopping = stopping.signal.aborted;
      const delay = isStopping ? undefined : timing.retryMs[tries];
      recipients = [];
      for (const { recipient, cause, mayPass } of failures) {
        const fields = { recipient, cause, alerts: digest.total };
        if (mayPass && delay !== undefined) {
          recipients.push(recipient);
          if (tries === 0) log.warn("A mail to a moderator will be tried again", fields);
        } else log.warn(`A mail to a moderator was not sent${isStopping ? " before the server stopped" : ""}`, fields);
      }
      if (delay === undefined || recipients.length === 0) return;
      await pause(delay);
    }
  }

  /** Not awaited, so that one recipient's retries do not hold up the others' next mail. */
  function sendGathered(): void {
    if (gatherer.size() === 0) return;
    const delivery = deliver(gatherer.take()).finally(() => deliveries.delete(delivery));
    deliveries.add(delivery);
  }

  async function gather(): Promise<void> {
    isGathering = true;
    await pause(timing.gatherMs);
    for (let gap = timing.firstGapMs; gatherer.size() > 0; gap = Math.min(2 * gap, timing.longestGapMs)) {
      sendGathered();
      await pause(gap);
    }
    isGathering = false;
  }

  return {
    tell(...alert): void {
      gatherer.add(...alert);
      if (!isGathering) void gather();
    },
    async stop(): Promise<void> {
      stopping.abort();
      sendGathered();
      const deadline = setTimeout(() => cutOff.abort(), timing.stopMs);
      await Promise.all(deliveries);
      clearTimeout(deadline);
    },
  };
}
