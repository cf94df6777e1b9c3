// Escapes text for HTML and XML.
import { withoutControls } from "../model/text.js";

const ENTITIES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

const entityOf = (sign: string): string => ENTITIES[sign] ?? sign;

/** The five signs, and whatever may be a control character. */
const NEEDS_ESCAPING = /[^\n\t !#-%(-;=?-~\u00a0-\ud7ff\ue000-\ufffd]/;

export function escapeText(text: string): string {
  if (!NEEDS_ESCAPING.test(text)) return text;
  return withoutControls(text).replace(/[&<>"']/g, entityOf);
}

const ENTITY_BYTES = Array.from({ length: 256 }, (_, byte) =>
  Buffer.from(ENTITIES[String.fromCharCode(byte)] ?? [byte]),
);
const MAX_ENTITY_LENGTH = 6;

/** For texts of up to a megabyte, on which replacing sign by sign would take ten times as long. Controls are kept. */
export function escapeLongText(text: string): string {
  const bytes = Buffer.from(text);
  const escaped = Buffer.allocUnsafe(bytes.length * MAX_ENTITY_LENGTH);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const entity = ENTITY_BYTES[bytes[at] ?? 0] ?? [];
    for (let part = 0; part < entity.length; part++) escaped[length++] = entity[part] ?? 0;
  }
  return escaped.toString("utf8", 0, length);
}
