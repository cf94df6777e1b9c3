// The subject and body of a mail to the moderators. Visitors' text goes only into the plain-text body.
import type { Config } from "../../config/settings.js";
import { formatItem } from "../../model/ids.js";
import { excerpt } from "../../model/text.js";
import { serverLinks } from "../../render/links.js";
import type { Strings } from "../../render/strings.js";
import { ALERT_EVENTS, type AlertEvent, type Digest, toFullWidth } from "./digest.js";

export interface MailText {
  subject: string;
  text: string;
}

const LISTING_PATHS: Record<AlertEvent, string> = { held: "", reported: "reports", posted: "recent" };
/** Mail programs make links of these. A visitor's link could pass for the desk's, or get the mail filed as spam. */
const LINK_CHARACTERS = /:(?=\/)|\.(?=\p{L})/gu;

/** Never built from a request's Host header, which a visitor chooses. Only the path, if no origin is known. */
function deskUrl({ base_url, socket, host, port }: Config): string {
  const { origin, base } = serverLinks(base_url).published;
  if (origin || socket || !port) return `${origin}${base}/mod/`;
  const name = ["0.0.0.0", "::"].includes(host) ? "localhost" : host;
  return `http://${name.includes(":") ? `[${name}]` : name}:${port}/mod/`;
}

const subjectOf = ({ title }: Config, words: string): string => `[${excerpt(title, 60)}] ${words}`;

export function digestText(config: Config, { t }: Strings, { quoted, counts }: Digest): MailText {
  const desk = deskUrl(config);
  const events = ALERT_EVENTS.filter((event) => counts[event] > 0);
  const heading = (event: AlertEvent): string => t(`mail.${event}`, { count: counts[event] });
  const paragraphs = events.flatMap((event) => {
    const alerts = quoted.filter((alert) => alert.event === event);
    const more = counts[event] - alerts.length;
    return [
      `${heading(event)}\n${desk}${LISTING_PATHS[event]}`,
      ...alerts.map(({ item, text }) => `> ${toFullWidth(text, LINK_CHARACTERS)}\n${desk}item/${formatItem(item)}`),
      ...(more > 0 && alerts.length > 0 ? [t("mail.more", { count: more })] : []),
    ];
  });
  return { subject: subjectOf(config, events.map(heading).join(" · ")), text: `${paragraphs.join("\n\n")}\n` };
}

export function testText(config: Config, { t }: Strings): MailText {
  return { subject: subjectOf(config, t("mail.test")), text: `${t("mail.test")}\n\n${deskUrl(config)}\n` };
}
