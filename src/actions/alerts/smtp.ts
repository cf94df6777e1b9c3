// Sends one mail over SMTP, and says for each recipient why it failed. The only importer of nodemailer.
import type { NodemailerError } from "nodemailer";
import { type Mailbox, normalizeMailAddress, type SmtpServer } from "../../model/mail-settings.js";
import { describeNetworkError } from "../../platform/post-json.js";

export interface Mail {
  from: Mailbox;
  to: Mailbox[];
  subject: string;
  text: string;
  messageId: string;
}

export interface MailFailure {
  recipient: string;
  /** Contains nothing from `smtp_url` or from the mail, and so may be logged. */
  cause: string;
  /** The server's SMTP reply, with the password redacted. It may quote the mail. */
  reply: string;
  /** Whether the failure may be temporary, so that a retry can succeed. */
  isRetryable: boolean;
}

const CONNECT_TIMEOUT_MS = 15_000;
const IDLE_TIMEOUT_MS = 60_000;

const REFUSALS: [command: RegExp, cause: string][] = [
  [/^STARTTLS/, "the server offers no STARTTLS, and nothing is sent to it without TLS"],
  [/^AUTH/, "the sign-in was refused"],
  [/^MAIL/, "the sender was refused"],
  [/^RCPT/, "the recipient was refused"],
  [/^DATA/, "the mail was refused"],
];

/** Sends to `recipients`, who may be fewer than the mail names. Never rejects. */
export async function sendMail(
  server: SmtpServer,
  mail: Mail,
  recipients: string[],
  signal: AbortSignal,
): Promise<MailFailure[]> {
  const failureOf = (recipient: string, error: NodemailerError): MailFailure => ({
    recipient,
    cause: causeOf(error),
    reply: withoutPassword(error.response ?? "", server),
    isRetryable: (error.responseCode ?? 0) < 500,
  });
  const failuresOf = (errors: NodemailerError[]): MailFailure[] =>
    errors.map((error) => failureOf(configuredRecipient(error.recipient ?? "", recipients), error));
  try {
    const { createTransport } = await import("nodemailer");
    const sent = await createTransport({
      host: server.host,
      port: server.port,
      name: server.clientName,
      auth: server.login,
      secure: server.tls === "implicit",
      requireTLS: server.tls === "required",
      ignoreTLS: server.tls === "off",
      tls: { rejectUnauthorized: server.checksCertificate },
      connectionTimeout: CONNECT_TIMEOUT_MS,
      greetingTimeout: CONNECT_TIMEOUT_MS,
      socketTimeout: IDLE_TIMEOUT_MS,
      // Otherwise a server that never closes its side keeps the process from ending.
      socketCloseTimeout: 0,
    }).sendMail({
      ...mail,
      envelope: { from: mail.from.address, to: recipients },
      // RFC 3834: no out-of-office replies.
      headers: { "Auto-Submitted": "auto-generated" },
      signal,
    });
    // If only some recipients are rejected, nodemailer resolves instead of throwing.
    return failuresOf(sent.rejectedErrors ?? []);
  } catch (thrown) {
    const error: NodemailerError = thrown instanceof Error ? thrown : new Error(String(thrown));
    if (error.rejectedErrors?.length) return failuresOf(error.rejectedErrors);
    return recipients.map((recipient) => failureOf(recipient, error));
  }
}

/** Returns the recipient as it was configured: nodemailer changes the case and the encoding of a domain. */
function configuredRecipient(reported: string, recipients: string[]): string {
  return recipients.find((recipient) => normalizeMailAddress(recipient) === normalizeMailAddress(reported)) ?? reported;
}

/** Only codes are passed on: an error's message quotes the host, or the server's reply. */
function causeOf({ code = "", originalCode, command = "", responseCode, message }: NodemailerError): string {
  if (responseCode) {
    const cause = REFUSALS.find(([pattern]) => pattern.test(command))?.[1] ?? "the server turned the connection down";
    return `${cause} (${responseCode})`;
  }
  if (code === "EABORT" || /greeting/i.test(message)) return "time-out: the server did not answer";
  if (code === "EPROTOCOL") return "the answer was not SMTP";
  if (code === "ECONNECTION") return "the connection was closed without an answer";
  return describeNetworkError(originalCode ?? code);
}

/** A server may echo what it was sent, which for a sign-in is in base64. */
function withoutPassword(reply: string, { login }: SmtpServer): string {
  if (!login) return reply;
  const encoded = [`\0${login.user}\0${login.pass}`, login.pass].map((text) => Buffer.from(text).toString("base64"));
  return [...encoded, login.pass].reduce((text, secret) => text.replaceAll(secret, "(secret)"), reply);
}
