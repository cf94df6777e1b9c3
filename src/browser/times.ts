// Shows times in the reader's time zone.
import { language, translate } from "./page.js";

export function showLocalTimes(): void {
  const format = new Intl.DateTimeFormat(language, {
    year: "numeric",
    month: "short",
    day: "numeric",
    hour: "numeric",
    minute: "numeric",
  });
  for (const time of document.querySelectorAll("time")) {
    if (Date.parse(time.dateTime) >= 0) time.textContent = format.format(new Date(time.dateTime));
  }
  for (const sentence of document.querySelectorAll<HTMLElement>("[data-time]")) {
    const { time = "", shown = "" } = sentence.dataset;
    sentence.textContent = sentence.textContent.replace(shown, format.format(new Date(time)));
  }
  document.getElementById("zone")?.replaceChildren(translate("zone", format.resolvedOptions().timeZone));
}
