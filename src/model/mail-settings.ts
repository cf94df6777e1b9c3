// Reads the settings for mail: a mailbox, and the URL of an SMTP server.
import { unescape as percentDecode } from "node:querystring";
import { domainToASCII } from "node:url";

export interface Mailbox {
  name: string;
  address: string;
}

export interface SmtpServer {
  host: string;
  port: number;
  /**
   * "implicit" is TLS from the first byte. "required" and "if offered" use STARTTLS, and differ on a server without it.
   */
  tls: "implicit" | "required" | "if offered" | "off";
  checksCertificate: boolean;
  /** The name sent in EHLO; by default the machine's host name. */
  clientName: string | undefined;
  login: { user: string; pass: string } | undefined;
}

const ATOM = /[\p{L}\p{N}\p{M}!#$%&'*+/=?^_`{|}~-]+/u.source;
const LABEL = /[\p{L}\p{N}\p{M}-]+/u.source;
const ADDRESS = new RegExp(`^${ATOM}(?:\\.${ATOM})*@${LABEL}(?:\\.${LABEL})*$`, "u");
const NAME_AND_ADDRESS = /^(?:"([^"\\\p{Cc}]*)"|([^"<>@,;\p{Cc}]*)) *<([^<>]*)>$/u;

/** The options that a URL may have, under nodemailer's names. Its others could log the password or run a program. */
const ALLOWED_OPTIONS = new Map([
  ["requireTLS", /^true$/],
  ["ignoreTLS", /^true$/],
  ["tls.rejectUnauthorized", /^(?:true|false)$/],
  ["name", /^[\w.-]+$/],
]);

/** Reads `mod@example.org` or `Name <mod@example.org>`, and never more than one. */
export function parseMailbox(text: string): Mailbox | undefined {
  const [, quoted, plain, address = text.trim()] = NAME_AND_ADDRESS.exec(text.trim()) ?? [];
  return ADDRESS.test(address) ? { name: (quoted ?? plain ?? "").trim(), address } : undefined;
}

export const domainOf = (address: string): string => domainToASCII(address.replace(/.*@/, ""));

/** Normalizes a mail address, so that two spellings of it compare equal. */
export const normalizeMailAddress = (address: string): string =>
  `${address.replace(/@.*/, "").toLowerCase()}@${domainOf(address)}`;

export function parseSmtpUrl(text: string): SmtpServer | undefined {
  if (!/^smtps?:\/\/[^\s#]+$/i.test(text) || !URL.canParse(text)) return undefined;
  const { protocol, username, password, hostname, port, pathname, searchParams: options } = new URL(text);
  if (!/^(?:[\w.-]+|\[.+\])$/.test(hostname) || port === "0" || pathname.length > 1) return undefined;
  if (Boolean(username) !== Boolean(password)) return undefined;
  if (![...options].every(([name, value]) => ALLOWED_OPTIONS.get(name)?.test(value))) return undefined;

  const isImplicit = protocol === "smtps:" || port === "465";
  if (options.has("ignoreTLS") && (isImplicit || options.has("requireTLS"))) return undefined;
  let tls: SmtpServer["tls"] = "if offered";
  if (isImplicit) tls = "implicit";
  else if (options.has("ignoreTLS")) tls = "off";
  else if (password || options.has("requireTLS")) tls = "required";

  return {
    host: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port) || (isImplicit ? 465 : 587),
    tls,
    checksCertificate: options.get("tls.rejectUnauthorized") !== "false",
    clientName: options.get("name") ?? undefined,
    login: password ? { user: percentDecode(username), pass: percentDecode(password) } : undefined,
  };
}
