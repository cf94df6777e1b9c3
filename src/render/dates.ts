// Times as the forum's language and zone write them.
import { DateTime } from "luxon";

export interface Dates {
  /** Without a format, the date and time of day. A format is made of Luxon's tokens. */
  show(seconds: number, format?: string): string;
}

export const isoTime = (seconds: number): string =>
  new Date(Math.floor(seconds) * 1000).toISOString().replace(".000", "");

export function createDates(locale: string, zone: string): Dates {
  let defaultFormat: Intl.DateTimeFormat | undefined;
  return {
    show(seconds: number, format?: string): string {
      if (!(seconds >= 0)) return "";
      if (format) return DateTime.fromSeconds(seconds, { zone, locale }).toFormat(format);
      defaultFormat ??= new Intl.DateTimeFormat(locale, { ...DateTime.DATETIME_MED, timeZone: zone });
      return defaultFormat.format(seconds * 1000);
    },
  };
}
