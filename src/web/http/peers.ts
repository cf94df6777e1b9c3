// A request's client IP address, origin and CSRF status. Forwarded headers count only from a trusted proxy, and never
// with `use_addresses = false`.
import { randomUUID } from "node:crypto";
import type { FastifyRequest } from "fastify";
import type { Visitor } from "../../actions/authors/admission.js";
import type { Forum } from "../../actions/forum.js";
import {
  type IpAddress,
  inRange,
  LOOPBACK_ADDRESS,
  NO_ADDRESS,
  networkOf,
  parseIpAddress,
  parseIpRange,
} from "../../model/ip-addresses.js";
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
  formSourceOf(request: FastifyRequest): FormSource;
  /**
   * For a form whose source is unclear: the CSRF token, sent as the `again` parameter, with which a second attempt
   * passes. A page that `hidesOrigin` by its referrer policy needs it from the start.
   */
  csrfTokenFor(request: FastifyRequest, hidesOrigin?: boolean): string | undefined;
  /** The scheme and host for absolute links: from `base_url`, or else as the request names them. */
  originOf(request: FastifyRequest): string;
  /** Whether a proxy hides this visitor's address: it is not trusted, or sends no X-Forwarded-For over the socket. */
  isHiddenByProxy(request: FastifyRequest): boolean;
  /** Logs the first such request. */
  warnOfHiddenVisitors(request: FastifyRequest): void;
}

const UNTRUSTED_PROXY =
  "Requests arrive through a proxy, but trusted_proxies is not set, so all visitors share one rate limit, and one line for uncached pages. " +
  "Set trusted_proxies to the proxy's address";
const MISSING_FORWARDED_FOR =
  "A request came over the socket without X-Forwarded-For. All such visitors share one rate limit, and could forge " +
  "that header. Have the proxy set it, or set use_addresses = false";

export function createPeers({ config, log, store }: Forum): Peers {
  const proxies = config.trusted_proxies.map(parseIpRange).filter((range) => range !== undefined);
  const publicOrigin = config.base_url && new URL(config.base_url).origin;
  const isProxy = (address: IpAddress | undefined): boolean =>
    proxies.some((range) => address && inRange(address, range));
  const peerOf = (request: FastifyRequest): IpAddress | undefined =>
    config.socket ? LOOPBACK_ADDRESS : parseIpAddress(request.socket.remoteAddress ?? "");
  // No visitor reaches a Unix socket but through a proxy on this machine.
  const isFromProxy = (request: FastifyRequest): boolean =>
    config.use_addresses && (Boolean(config.socket) || isProxy(peerOf(request)));
  let mayWarn = Boolean(config.socket) || proxies.length === 0;

  /**
   * Each proxy appends its peer to X-Forwarded-For, so the list is read from its end, for as long as hops are trusted.
   */
  function addressOf(request: FastifyRequest): IpAddress {
    if (!config.use_addresses) return NO_ADDRESS;
    let address = peerOf(request);
    // The client has already disconnected.
    if (!address) throw new HttpError(400, "error.400");
    const hops = String(request.headers["x-forwarded-for"] ?? "").split(",");
    for (let isTrusted = isFromProxy(request); isTrusted; isTrusted = isProxy(address)) {
      const next = parseIpAddress((hops.pop() ?? "").trim().replace(/^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2"));
      if (!next) break;
      address = next;
    }
    return address;
  }

  function formSourceOf({ headers }: FastifyRequest): FormSource {
    const { origin, host, "sec-fetch-site": site } = headers;
    if (site) return site === "same-origin" || site === "none" ? "here" : "elsewhere";
    if (origin === undefined) return "unstated";
    const isOwnHost = [host, config.use_addresses && headers["x-forwarded-host"]].includes(
      origin.replace(/^https?:\/\//, ""),
    );
    return isOwnHost || origin === publicOrigin ? "here" : "unclear";
  }

  /** The token is valid for one network, so another site cannot fetch one for its visitors. */
  function csrfTokenFor(request: FastifyRequest, hidesOrigin = false): string | undefined {
    if (!hidesOrigin && formSourceOf(request) !== "unclear") return undefined;
    return store.hmac("sent again", networkOf(addressOf(request))).toString("base64url", 0, 12);
  }

  function isCrossSite(request: FastifyRequest): boolean {
    const source = formSourceOf(request);
    return source === "elsewhere" || (source === "unclear" && query(request, "again") !== csrfTokenFor(request));
  }

  function isHiddenByProxy(request: FastifyRequest): boolean {
    const { "x-forwarded-for": hops, forwarded } = request.headers;
    if (!config.use_addresses) return false;
    return config.socket ? !hops : Boolean(hops || forwarded) && !isFromProxy(request);
  }

  return {
    isFromProxy,
    isHiddenByProxy,
    formSourceOf,
    csrfTokenFor,
    visitorOf: (request) => ({
      address: addressOf(request),
      // Tor Browser, or a classroom's tablets, send one User-Agent. Two people who count as one would share a private link.
      userAgent: config.use_addresses && !config.members_only ? (request.headers["user-agent"] ?? "") : randomUUID(),
      isCrossSite: isCrossSite(request),
    }),
    originOf(request: FastifyRequest): string {
      if (publicOrigin) return publicOrigin;
      const { host = "", "x-forwarded-proto": scheme } = request.headers;
      const isHttps = scheme === "https" && isFromProxy(request);
      const isValidHost = /^[\w.:[\]-]{1,255}$/.test(host);
      return `${isHttps ? "https" : "http"}://${isValidHost ? host : "localhost"}`;
    },
    warnOfHiddenVisitors(request: FastifyRequest): void {
      if (!mayWarn || !isHiddenByProxy(request)) return;
      mayWarn = false;
      log.warn(config.socket ? MISSING_FORWARDED_FOR : UNTRUSTED_PROXY);
    },
  };
}
