// Who is asking, and from where. Only a trusted proxy's word counts for either.
import type { FastifyRequest } from "fastify";
import type { Visitor } from "../actions/admission.js";
import type { Forum } from "../actions/forum.js";
import { type Address, inRange, networkOf, parseAddress, parseRange } from "../model/addresses.js";
import { query } from "./params.js";
import { HttpError } from "./responses.js";

/**
 * Where the browser says that a form came from. Over plain HTTP it sends only Origin, which a proxy can make "unclear"
 * for the forum's own forms: by a referrer policy that hides it, or by changing Host.
 */
export type FormSource = "here" | "elsewhere" | "unclear" | "unstated";

export interface Peers {
  visitorOf(request: FastifyRequest): Visitor;
  isFromProxy(request: FastifyRequest): boolean;
  sourceOf(request: FastifyRequest): FormSource;
  /** For a form whose source is unclear: the `again` parameter with which it passes when it is sent again. */
  proofFor(request: FastifyRequest): string | undefined;
  /** The scheme and host for absolute links: from `base_url`, or else as the request names them. */
  originOf(request: FastifyRequest): string;
  /** Says once in the log that a proxy is in use and not trusted. */
  noticeProxy(request: FastifyRequest): void;
}

export function createPeers({ config, log, store }: Forum): Peers {
  const proxies = config.trusted_proxies.map(parseRange).filter((range) => range !== undefined);
  const publicOrigin = config.base_url && new URL(config.base_url).origin;
  const isProxy = (address: Address | undefined): boolean =>
    proxies.some((range) => address && inRange(address, range));
  const peerOf = (request: FastifyRequest): Address | undefined => parseAddress(request.socket.remoteAddress ?? "");
  const isFromProxy = (request: FastifyRequest): boolean => isProxy(peerOf(request));
  let hasWarned = proxies.length > 0;

  /** Each proxy appends the peer it saw, so the list is read from its end, and only as far as it is vouched for. */
  function addressOf(request: FastifyRequest): Address {
    let address = peerOf(request);
    // The visitor has already hung up.
    if (!address) throw new HttpError(400, "error.400");
    const hops = String(request.headers["x-forwarded-for"] ?? "").split(",");
    while (isProxy(address)) {
      const next = parseAddress((hops.pop() ?? "").trim().replace(/^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2"));
      if (!next) break;
      address = next;
    }
    return address;
  }

  function sourceOf({ headers }: FastifyRequest): FormSource {
    const { origin, host, "sec-fetch-site": site } = headers;
    if (site) return site === "same-origin" || site === "none" ? "here" : "elsewhere";
    if (origin === undefined) return "unstated";
    const isOwnHost = [host, headers["x-forwarded-host"]].includes(origin.replace(/^https?:\/\//, ""));
    return isOwnHost || origin === publicOrigin ? "here" : "unclear";
  }

  /** It holds for one network, so another site cannot fetch one for its visitors. */
  function proofFor(request: FastifyRequest): string | undefined {
    if (sourceOf(request) !== "unclear") return undefined;
    return store.sign("sent again", networkOf(addressOf(request))).toString("base64url", 0, 12);
  }

  function isFromElsewhere(request: FastifyRequest): boolean {
    const source = sourceOf(request);
    return source === "elsewhere" || (source === "unclear" && query(request, "again") !== proofFor(request));
  }

  return {
    isFromProxy,
    sourceOf,
    proofFor,
    visitorOf: (request) => ({
      address: addressOf(request),
      browser: request.headers["user-agent"] ?? "",
      fromElsewhere: isFromElsewhere(request),
    }),
    originOf(request: FastifyRequest): string {
      if (publicOrigin) return publicOrigin;
      const { host = "", "x-forwarded-proto": scheme } = request.headers;
      return `${scheme === "https" && isFromProxy(request) ? scheme : "http"}://${/^[\w.:[\]-]{1,255}$/.test(host) ? host : "localhost"}`;
    },
    noticeProxy({ headers }: FastifyRequest): void {
      if (hasWarned || !(headers["x-forwarded-for"] || headers.forwarded)) return;
      hasWarned = true;
      log.warn(
        "Requests arrive through a proxy, but trusted_proxies is not set, so all visitors share one rate limit. " +
          "Set trusted_proxies to the proxy's address",
      );
    },
  };
}
