// Recognises IP addresses that many visitors may share, such as a proxy's.
import type { Config } from "../../config/settings.js";
import { inRange, parseIpAddress, parseIpRange } from "../../model/ip-addresses.js";
import type { Forum } from "../forum.js";

/** The source addresses of a program on this machine, unless it binds to another. */
const LOOPBACK = ["127.0.0.1", "::1"];
const PRIVATE_NETWORKS = ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "169.254.0.0/16", "fc00::/7", "fe80::/10"];

/** The factor on every limit per address. A forum's members may all sit in one classroom. */
export const peoplePerAddress = ({ members_only }: Config): number => (members_only ? 30 : 1);

/**
 * True for this machine and for a trusted proxy, behind which any number of visitors may be. Where no proxy is
 * trusted, any private address may be one, as a container's gateway is.
 */
export function isSharedAddress({ config }: Forum, text: string): boolean {
  const address = parseIpAddress(text);
  const knowsProxies = config.trusted_proxies.length > 0 || config.socket !== "";
  const shared = [...LOOPBACK, ...(knowsProxies ? config.trusted_proxies : PRIVATE_NETWORKS)].map(parseIpRange);
  return shared.some((range) => address && range && inRange(address, range));
}
