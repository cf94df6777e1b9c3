// Sets the ETag and Last-Modified of responses, and decides conditional requests (RFC 9110, 8.8 and 13).
import { hash } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { LRUCache } from "lru-cache";

export interface Validators {
  etag: string;
  /**
   * The first second in which no other version was sent. Last-Modified counts whole seconds and may not be later than
   * Date, so a version that follows another within one second gets its own date only in the next.
   */
  modified: number;
  /** The second in which this version was last sent. */
  sent: number;
}

export interface Versions {
  validatorsOf(key: string, body: Buffer): Validators;
  /** Names and values, for a response that is sent now. */
  headersOf(validators: Validators): string[];
  isUnchanged(headers: IncomingHttpHeaders, validators: Validators): boolean;
}

const httpDate = (seconds: number): string => new Date(seconds * 1000).toUTCString();

export function createVersions(now: () => number): Versions {
  const second = (): number => Math.floor(now() / 1000);
  // An earlier server may have responded until this process began.
  let forgottenUntil = Math.floor(performance.timeOrigin / 1000);
  const latest = new LRUCache<string, Validators>({
    maxSize: 2 ** 20,
    sizeCalculation: (_, key) => key.length + 100,
    dispose(_validators, _key, reason): void {
      if (reason === "evict") forgottenUntil = second();
    },
  });

  return {
    validatorsOf(key: string, body: Buffer): Validators {
      const etag = `W/"${hash("sha1", body, "base64url")}"`;
      const last = latest.get(key);
      if (last?.etag === etag) return last;
      const time = second();
      const followsInSameSecond = (last?.sent ?? forgottenUntil) === time;
      const validators = { etag, modified: followsInSameSecond ? time + 1 : time, sent: time };
      latest.set(key, validators);
      return validators;
    },
    headersOf(validators: Validators): string[] {
      const { etag, modified } = validators;
      const time = second();
      validators.sent = time;
      // Node's own Date header is cached, and can lag behind the clock.
      return ["etag", etag, "last-modified", httpDate(Math.min(modified, time)), "date", httpDate(time)];
    },
    isUnchanged(headers: IncomingHttpHeaders, { etag, modified }: Validators): boolean {
      const { "if-none-match": tags, "if-modified-since": since = "" } = headers;
      if (tags !== undefined) return tags === "*" || tags.includes(etag.slice(2));
      // A date in the future was never sent by this server, and says nothing of what the client has.
      const time = Date.parse(since) / 1000;
      return time >= modified && time <= second();
    },
  };
}
