// Times as the forum's language and zone write them.
import { DateTime } from "luxon";

export interface Dates {
  /** Without a format, the date and time of day. A format is made of Luxon's tokens. */
  show(seconds: number, format?: string): string;
}

export const isoTime = (seconds: number): string =>
  `${new Date(Math.floor(seconds) * 1000).toISOString().slice(0, -5)}Z`;

export function createDates(locale: string, zone: string): Dates {
  let usual: Intl.DateTimeFormat | undefined;
  return {
    show(seconds: number, format?: string): string {
      if (!(seconds >= 0)) return "";
      if (format) return DateTime.fromSeconds(seconds, { zone, locale }).toFormat(format);
      // One formatter, kept, is ten times as fast as a DateTime for every post.
      usual ??= new Intl.DateTimeFormat(locale, { ...DateTime.DATETIME_MED, timeZone: zone });
      return usual.format(seconds * 1000);
    },
  };
}
