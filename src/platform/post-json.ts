// POSTs JSON to another service, and describes a failure without revealing any part of its secret URL.
import { unescape as percentDecode } from "node:querystring";
import { errorCode, errorMessage } from "./errors.js";

export interface RequestFailure {
  /** The HTTP status; missing if there was no response. */
  status?: number;
  cause: string;
  /** Whether the same request may succeed later. */
  isRetryable: boolean;
  /** From the Retry-After header; 0 without one. */
  retryAfterMs: number;
}

const CAUSES: [code: RegExp, cause: string][] = [
  [/^(?:ENOTFOUND|EAI_)/, "DNS: the host's name was not resolved"],
  [/^ECONNREFUSED$/, "the connection was refused"],
  [/^E(?:HOST|NET)UNREACH$/, "the host cannot be reached"],
  [/TIMEOUT|TIMEDOUT/, "time-out"],
  [/CERT|^UNABLE_TO_|^INVALID_(?:CA|PURPOSE)$/, "TLS: the certificate was not accepted"],
  [/^ERR_(?:SSL|TLS)_|^EPROTO$/, "TLS: the handshake failed"],
  [/^(?:ECONNRESET|EPIPE|UND_ERR_SOCKET)$/, "the connection was closed without an answer"],
  [/^HPE_/, "the answer was not HTTP"],
];

/** Resolves to undefined on success. A redirect is not followed, since it could send the body anywhere. */
export async function postJson(urlText: string, body: string, timeoutMs: number): Promise<RequestFailure | undefined> {
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const url = new URL(urlText);
    const headers = { "content-type": "application/json", ...authorizationOf(url) };
    // fetch refuses a URL with credentials.
    [url.username, url.password] = ["", ""];
    const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal });
    await response.body?.cancel().catch(() => {});
    const { ok, status } = response;
    if (ok) return undefined;
    const cause = `it answered ${status}${status < 400 ? ", and redirects are not followed" : ""}`;
    const isRetryable = status >= 500 || status === 408 || status === 429;
    return { status, cause, isRetryable, retryAfterMs: retryAfterMs(response.headers) };
  } catch (error) {
    const cause = signal.aborted ? `time-out: no answer within ${timeoutMs} ms` : causeOf(error);
    return { cause, isRetryable: true, retryAfterMs: 0 };
  }
}

function authorizationOf({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { authorization: `Basic ${Buffer.from(percentDecode(`${username}:${password}`)).toString("base64")}` };
}

/** Only the error's code is passed on: its message may quote the URL. */
function causeOf(error: unknown): string {
  const inner = error instanceof Error ? error.cause : undefined;
  if (errorMessage(inner) === "bad port") return "its port is one that the Fetch standard blocks";
  return describeNetworkError(errorCode(inner));
}

/** Describes an error code from DNS, a socket or TLS in words. */
export function describeNetworkError(code: string): string {
  const cause = CAUSES.find(([pattern]) => pattern.test(code))?.[1] ?? "no answer";
  return code ? `${cause} (${code})` : cause;
}

/** RFC 9110, 10.2.3. A date is compared with the response's Date header, since the two clocks may differ. */
function retryAfterMs(headers: Headers): number {
  const retryAfter = headers.get("retry-after") ?? "";
  if (/^\d+(?:\.\d+)?$/.test(retryAfter)) return Number(retryAfter) * 1000;
  const sentAt = parseHttpDate(headers.get("date") ?? "") || Date.now();
  return Math.max(0, parseHttpDate(retryAfter) - sentAt) || 0;
}

/** Returns NaN if the text is not a date. The asctime format has no time zone, and means GMT. */
function parseHttpDate(text: string): number {
  return /^[a-z]{3}/i.test(text) ? Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text) : Number.NaN;
}
