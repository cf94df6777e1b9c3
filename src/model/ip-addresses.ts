// Parses and compares IP addresses and CIDR ranges, IPv4 and IPv6.
import ipaddr from "ipaddr.js";

export type IpAddress = ipaddr.IPv4 | ipaddr.IPv6;
export type IpRange = [IpAddress, number];

/** Stands for every visitor's IP address when `use_addresses` is false. */
export const NO_ADDRESS: IpAddress = new ipaddr.IPv4([0, 0, 0, 0]);
export const LOOPBACK_ADDRESS: IpAddress = new ipaddr.IPv4([127, 0, 0, 1]);

/** An IPv4-mapped IPv6 address (`::ffff:192.0.2.7`) is returned as IPv4. */
export function parseIpAddress(text: string): IpAddress | undefined {
  const bare = text.replace(/%.*/, "");
  const valid = bare.includes(":") ? ipaddr.IPv6.isValid(bare) : ipaddr.IPv4.isValidFourPartDecimal(bare);
  return valid ? ipaddr.process(bare) : undefined;
}

/** Reads `192.0.2.0/24`, or a single address. */
export function parseIpRange(text: string): IpRange | undefined {
  const [, first = "", length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const address = parseIpAddress(first);
  if (!address) return undefined;
  const maxBits = address.kind() === "ipv4" ? 32 : 128;
  const mappedBits = maxBits === 32 && first.includes(":") ? 96 : 0;
  const bits = length === undefined ? maxBits : Number(length) - mappedBits;
  return bits >= 0 && bits <= maxBits ? [address, bits] : undefined;
}

export function inRange(address: IpAddress, [base, bits]: IpRange): boolean {
  return address.kind() === base.kind() && address.match(base, bits);
}

/** What one visitor controls: an IPv4 address, or the /64 around an IPv6 address. */
export function networkOf(address: IpAddress): string {
  if (address instanceof ipaddr.IPv4) return address.toString();
  return `${new ipaddr.IPv6([...address.parts.slice(0, 4), 0, 0, 0, 0])}/64`;
}
