// Finds a sender's name in a From header, without ever exposing the host of the email address.
import { decodeWords } from "postal-mime";
import { withoutEmailHost, withPlainAtSigns } from "../message.js";
import { repairDecoding } from "./encodings.js";

export interface Sender {
  name: string;
  /** The email address, as the archive writes it. */
  address: string;
}

const MAX_HEADER_LENGTH = 1000;
/** Pipermail puts a word of the list's language in place of the @, and some archives also garble the letters. */
const OBSCURED_ADDRESS =
  /^([^\s<>"(]+) (?:at(?= [\w-]+$)|(?:[^\s\p{Lu}.]{1,12} )?[^\s\p{Lu}.]{1,12}(?= \S*[.@|])) ([^\s<>()]*[^\s<>().])$/u;

const unquoted = (text: string): string => text.trim().replace(/^(["'])(.*)\1$/s, "$2");

function splitAddress(address: string): { user: string; host: string } | undefined {
  const [, user, host = ""] = OBSCURED_ADDRESS.exec(address) ?? /^([^\s<>"(]+)@(\S+)$/.exec(address) ?? [];
  return user === undefined ? undefined : { user, host };
}

/** `Name <address>`, or `address (Name)`, or either part alone. */
function splitFromHeader(from: string): { rawName: string; address: string } {
  const [, before, inBrackets] =
    /^(?!\S+@\S+ \(|\S+ \S+ \S+\.\S+ \()("(?:[^"\\]|\\.)*"[^<]*|[^<]*)<([^<>]*)>/s.exec(from) ?? [];
  const comment = /\((.*)\)\s*$/s.exec(from);
  if (inBrackets !== undefined) return { rawName: before?.trim() || (comment?.[1] ?? ""), address: inBrackets.trim() };
  const outside = from.slice(0, comment?.index).trim();
  // A local user has no host.
  const isAddress = splitAddress(outside) || (comment && !outside.includes(" "));
  return isAddress ? { rawName: comment?.[1] ?? "", address: outside } : { rawName: from, address: "" };
}

export function parseSender(header: string): Sender {
  const { rawName, address } = splitFromHeader(
    withPlainAtSigns(header.slice(0, MAX_HEADER_LENGTH)).replace(/\s+/g, " ").trim(),
  );
  const { user = address, host = "" } = splitAddress(address) ?? {};
  // A list that sends under its own address names the sender as 'Ann Field' via Garden.
  const name = unquoted(
    unquoted(repairDecoding(decodeWords(unquoted(rawName))).replace(/\\(.)/g, "$1")).replace(/(?<=\S) via \S.*$/, ""),
  );

  // Pipermail repeats the address where there was no name. If garbled, the two copies are garbled differently.
  const nameAsAddress = splitAddress(name);
  const isGarbled = /[@|]/.test(user + host);
  const [, wordForAt] = address.split(" ");
  const isAddress = name.includes("@") || [wordForAt, "at"].includes(name.split(" ")[1]);
  const repeatsAddress =
    nameAsAddress !== undefined && (isGarbled ? /[@|]/.test(name) : isAddress && nameAsAddress.host.includes("."));
  const isHost = host !== "" && name.toLowerCase() === host.toLowerCase();
  if (name && !repeatsAddress && !isHost) return { name: withoutEmailHost(name), address };
  const shown = nameAsAddress && !isGarbled ? nameAsAddress.user : repairDecoding(decodeWords(user));
  // Old relays wrote ann%example.org@relay.
  return { name: /[@|]/.test(shown) ? "" : shown.replace(/%.*\..*/, ""), address };
}
