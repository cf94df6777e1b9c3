// Finds a sender's name in a From header, without ever exposing the host of the email address.
import { decodeWords } from "postal-mime";
import { withoutAddress } from "../message.js";
import { mended } from "./encodings.js";

export interface Sender {
  name: string;
  /** The email address, as the archive writes it. */
  address: string;
}

const LONGEST_HEADER = 1000;
/** Pipermail puts a word of the list's language in place of the @, and some archives also garble the letters. */
const OBSCURED =
  /^([^\s<>"(]+) (?:at(?= [\w-]+$)|(?:[^\s\p{Lu}.]{1,12} )?[^\s\p{Lu}.]{1,12}(?= \S*[.@|])) ([^\s<>()]*[^\s<>().])$/u;

const unquoted = (text: string): string => text.trim().replace(/^(["'])(.*)\1$/s, "$2");

function splitAddress(address: string): { user: string; host: string } | undefined {
  const [, user, host = ""] = OBSCURED.exec(address) ?? /^([^\s<>"(]+)@(\S+)$/.exec(address) ?? [];
  return user === undefined ? undefined : { user, host };
}

/** `Name <address>`, or `address (Name)`, or either part alone. */
function partsOf(from: string): { written: string; address: string } {
  const [, before, inBrackets] =
    /^(?!\S+@\S+ \(|\S+ \S+ \S+\.\S+ \()("(?:[^"\\]|\\.)*"[^<]*|[^<]*)<([^<>]*)>/s.exec(from) ?? [];
  const comment = /\((.*)\)\s*$/s.exec(from);
  if (inBrackets !== undefined) return { written: before?.trim() || (comment?.[1] ?? ""), address: inBrackets.trim() };
  const outside = from.slice(0, comment?.index).trim();
  // A local user has no host.
  const isAddress = splitAddress(outside) || (comment && !outside.includes(" "));
  return isAddress ? { written: comment?.[1] ?? "", address: outside } : { written: from, address: "" };
}

export function senderOf(header: string): Sender {
  const { written, address } = partsOf(header.slice(0, LONGEST_HEADER).replace(/\s+/g, " ").trim());
  const { user = address, host = "" } = splitAddress(address) ?? {};
  // A list that sends under its own address names the sender as 'Ann Field' via Garden.
  const name = unquoted(
    unquoted(mended(decodeWords(unquoted(written))).replace(/\\(.)/g, "$1")).replace(/(?<=\S) via \S.*$/, ""),
  );

  // Pipermail repeats the address where there was no name. If garbled, the two copies are garbled differently.
  const named = splitAddress(name);
  const isGarbled = /[@|]/.test(user + host);
  const [, wordForAt] = address.split(" ");
  const isAddress = name.includes("@") || [wordForAt, "at"].includes(name.split(" ")[1]);
  const repeatsAddress = named !== undefined && (isGarbled ? /[@|]/.test(name) : isAddress && named.host.includes("."));
  const isHost = host !== "" && name.toLowerCase() === host.toLowerCase();
  if (name && !repeatsAddress && !isHost) return { name: withoutAddress(name), address };
  const shown = named && !isGarbled ? named.user : mended(decodeWords(user));
  // Old relays wrote ann%example.org@relay.
  return { name: /[@|]/.test(shown) ? "" : shown.replace(/%.*\..*/, ""), address };
}
