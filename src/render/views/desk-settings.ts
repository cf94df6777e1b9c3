// The languages and time zones that the settings page offers.
import type { Config } from "../../config/settings.js";
import { attempt } from "../../platform/errors.js";
import type { ThemeFiles } from "../../store/theme-files.js";
import { languagesIn } from "../strings.js";

/** The light --accent of global.css. */
export const SHIPPED_ACCENT = "#1d6a5a";

/** Node lists these cities under names that they no longer have. */
const RENAMED_ZONES: Record<string, string> = {
  "Asia/Calcutta": "Asia/Kolkata",
  "Asia/Katmandu": "Asia/Kathmandu",
  "Asia/Rangoon": "Asia/Yangon",
  "Asia/Saigon": "Asia/Ho_Chi_Minh",
  "Europe/Kiev": "Europe/Kyiv",
};

type Choice = [value: string, label: string];

const choicesOf = (values: string[], labelOf: (value: string) => string): Choice[] =>
  [...new Set(values)].sort().map((value) => [value, labelOf(value)]);

/** In that language, so that its speakers find it whatever the page is in. */
const ownNameOf = (tag: string): string =>
  attempt(() => new Intl.DisplayNames(tag, { type: "language" }).of(tag)).value ?? tag;

/** The values in force are always among them, such as "de-AT". */
export function choicesView(files: ThemeFiles, { language, time_zone }: Config): Record<string, Choice[]> {
  const zones = Intl.supportedValuesOf("timeZone").map((zone) => RENAMED_ZONES[zone] ?? zone);
  return {
    language: choicesOf([...languagesIn(files), language], ownNameOf),
    time_zone: choicesOf([...zones, "UTC", time_zone], (zone) => zone.replaceAll("_", " ")),
  };
}
