// Tells the moderators of what is held, reported or posted, by webhook and by mail.

import type { Item } from "../../model/ids.js";
import { mainRecordOf, recordsOf } from "../../model/submission.js";
import { attempt } from "../../platform/errors.js";
import { postJson } from "../../platform/post-json.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { liveStringsOf, stringsOf } from "../strings.js";
import type { AlertEvent } from "./digest.js";
import { createMailer, mailSetupOf } from "./mail.js";
import { testText } from "./mail-text.js";
import { sendMail } from "./smtp.js";
import { createWebhook, WEBHOOK_TIMEOUT_MS, webhookBody } from "./webhook.js";

const TEST_TIMEOUT_MS = 20_000;

export interface Alerts {
  /** Returns at once, and never throws. */
  notify(event: AlertEvent, item: Item, text: string): void;
  /** The cause for each channel whose last alert failed. */
  failures(): string[];
  stop(): Promise<void>;
}

export interface TestResult {
  /** "Webhook", or "Mail to" and a recipient. */
  channel: string;
  /** Missing if the test alert was accepted. */
  failure?: string;
}

/** Whether the item was erased or edited after `time`. One that cannot be read counts as erased. */
function isEditedOrErasedAfter(forum: Forum, item: Item, time: number): boolean {
  const submission = attempt(() => readSubmission(forum, item)).value;
  if (!submission || !mainRecordOf(submission)) return true;
  return recordsOf(submission).some(
    ({ erased, edited, pending_edit }) => erased || Math.max(edited ?? 0, pending_edit?.timestamp ?? 0) > time,
  );
}

export function createAlerts(forum: Forum): Alerts {
  const { config, log } = forum;
  const mailSetup = mailSetupOf(config);
  const channels = [
    ...(config.webhook_url ? [createWebhook(config, log)] : []),
    ...(mailSetup ? [createMailer(mailSetup, config, liveStringsOf(forum), log)] : []),
  ];
  return {
    notify(event, item, text): void {
      if (event === "posted" && config.alert_on !== "all") return;
      const notifiedAt = forum.now() / 1000;
      for (const channel of channels)
        channel.notify(event, item, text, () => isEditedOrErasedAfter(forum, item, notifiedAt));
    },
    failures: () => channels.flatMap((channel) => channel.lastFailure() ?? []),
    async stop(): Promise<void> {
      await Promise.all(channels.map((channel) => channel.stop()));
    },
  };
}

/** Sends one test alert on each configured channel, without retries. */
export async function sendTestAlerts(forum: Forum): Promise<TestResult[]> {
  return (await Promise.all([testMail(forum), testWebhook(forum)])).flat();
}

async function testMail(forum: Forum): Promise<TestResult[]> {
  const mailSetup = mailSetupOf(forum.config);
  if (!mailSetup) return [];
  const { server, recipients } = mailSetup;
  const mail = mailSetup.withHeaders(testText(forum.config, stringsOf(forum)));
  const failures = await sendMail(server, mail, recipients, AbortSignal.timeout(TEST_TIMEOUT_MS));
  const delivered = recipients.filter((address) => !failures.some(({ recipient }) => recipient === address));
  return [
    ...delivered.map((address) => ({ channel: `Mail to ${address}` })),
    ...failures.map(({ recipient, cause, reply }) => ({
      channel: `Mail to ${recipient}`,
      failure: reply ? `${cause}. The server said: ${reply}` : cause,
    })),
  ];
}

async function testWebhook(forum: Forum): Promise<TestResult[]> {
  const { config } = forum;
  if (!config.webhook_url) return [];
  const body = webhookBody(config, [stringsOf(forum).t("mail.test")]);
  return [{ channel: "Webhook", failure: (await postJson(config.webhook_url, body, WEBHOOK_TIMEOUT_MS))?.cause }];
}
