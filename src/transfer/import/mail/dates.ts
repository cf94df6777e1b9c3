// Reads the date of a mail.
import { parseUnixSeconds } from "../message.js";

const ZONES: Record<string, string> = {
  "+0100": "CET MET MEZ BST WEST",
  "+0200": "CEST MEST MESZ MET_DST CET_DST EET SAST",
  "+0300": "EEST EET_DST MSK",
  "+0400": "MSD",
  "+0800": "HKT SGT AWST",
  "+0900": "JST KST",
  "+1000": "AEST",
  "+1100": "AEDT",
  "+1200": "NZST",
  "+1300": "NZDT",
};

/** `Date.parse` knows only American time zones by name, and would read a date without a zone as local time. */
function withZone(date: string): string {
  if (!/\d:\d\d/.test(date)) return "";
  if (/[+-]\d{4}|\b(GMT|UTC?|[ECMP][SD]T)\b|\dZ$/.test(date)) return date;
  const name = /\b[A-Z]{3,4}(?: DST)?$/.exec(date)?.[0] ?? "";
  const zone = Object.entries(ZONES).find(([, names]) => names.split(" ").includes(name.replace(" ", "_")));
  return `${date.slice(0, date.length - name.length)} ${zone?.[0] ?? "+0000"}`;
}

/** Undefined for an invalid or future date: a sender's clock may be years ahead, which would keep the topic on top. */
export function parseMailDate(date: string): number | undefined {
  const time = parseUnixSeconds(withZone(date));
  return time && time <= Date.now() / 1000 ? time : undefined;
}
