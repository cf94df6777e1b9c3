// Times as the forum's language and zone write them. Formatting is slow and a page has fifty times, so the texts of
// days and of minutes are cached apart, and joined.
import { LRUCache } from "lru-cache";
import { DateTime, Info } from "luxon";

export interface Dates {
  /** Without a format, the date and time of day. A format is made of Luxon's tokens. */
  show(seconds: number, format?: string): string;
}

const DAY = 86_400;
const CACHED_DAYS = 4000;

function cachedByNumber<Value extends NonNullable<unknown>>(make: (key: number) => Value): (key: number) => Value {
  const cache = new LRUCache<number, Value>({ maxSize: CACHED_DAYS, sizeCalculation: () => 1 });
  return (key) => {
    let value = cache.get(key);
    if (value === undefined) {
      value = make(key);
      cache.set(key, value);
    }
    return value;
  };
}

const isoDay = cachedByNumber((day) => new Date(day * DAY * 1000).toISOString().slice(0, -"00:00:00.000Z".length));
const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, "0"));

export function isoTime(seconds: number): string {
  const day = Math.floor(seconds / DAY);
  const rest = Math.floor(seconds) - day * DAY;
  const [hour, minute] = [Math.floor(rest / 3600), Math.floor(rest / 60) % 60];
  return `${isoDay(day)}${TWO_DIGITS[hour]}:${TWO_DIGITS[minute]}:${TWO_DIGITS[rest % 60]}Z`;
}

function createDefaultFormat(locale: string, zone: string): (seconds: number) => string {
  const formatter = (options: Intl.DateTimeFormatOptions, timeZone: string): ((seconds: number) => string) => {
    const format = new Intl.DateTimeFormat(locale, { ...options, timeZone });
    return (seconds) => format.format(seconds * 1000);
  };
  const inZone = formatter(DateTime.DATETIME_MED, zone);
  // These two are given local times, as if they were UTC.
  const [dateAndTime, timeOfDay] = [formatter(DateTime.DATETIME_MED, "UTC"), formatter(DateTime.TIME_SIMPLE, "UTC")];
  const timeOfMinute = cachedByNumber((minute) => timeOfDay(minute * 60));
  const offsetAt = cachedByNumber((day) => Math.round(Info.normalizeZone(zone).offset(day * DAY * 1000) * 60));

  /** A day's text before and after the time of day. Empty where the language does not just insert that. */
  const textsAround = cachedByNumber((day): string[] => {
    // Two sample minutes, 01:07 and 23:17. Some languages word one o'clock differently.
    const [early, late] = [67, 1397];
    const texts = dateAndTime(day * DAY + late * 60).split(timeOfMinute(late));
    return texts.length === 2 && texts.join(timeOfMinute(early)) === dateAndTime(day * DAY + early * 60) ? texts : [];
  });

  return (seconds) => {
    const utcDay = Math.floor(seconds / DAY);
    const offset = offsetAt(utcDay);
    const local = seconds + offset;
    const day = Math.floor(local / DAY);
    const [before, after] = textsAround(day);
    const clocksChange = offset !== offsetAt(utcDay + 1);
    if (clocksChange || after === undefined) return inZone(seconds);
    return before + timeOfMinute(Math.floor((local - day * DAY) / 60)) + after;
  };
}

export function createDates(locale: string, zone: string): Dates {
  let defaultFormat: ((seconds: number) => string) | undefined;
  return {
    show(seconds: number, format?: string): string {
      if (!(seconds >= 0)) return "";
      if (format) return DateTime.fromSeconds(seconds, { zone, locale }).toFormat(format);
      defaultFormat ??= createDefaultFormat(locale, zone);
      return defaultFormat(seconds);
    },
  };
}
