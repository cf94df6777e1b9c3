// The one table of settings: each with its type, default, allowed values and description.
import { IANAZone } from "luxon";
import { z } from "zod";
import { type BoardDetails, POSTING_POLICIES, parseBoard } from "../model/boards.js";
import { parseIpRange } from "../model/ip-addresses.js";
import { parseMailbox, parseSmtpUrl } from "../model/mail-settings.js";
import { LOG_LEVELS } from "../platform/log.js";

interface SettingType<Value> {
  schema: z.ZodType<Value>;
  /** Completes "it must be …" in the error message. */
  allowed: string;
}

export interface Setting<Value = unknown> extends SettingType<Value> {
  defaultValue: Value;
  description: string;
  /** Hidden from templates and from `engawa config`. */
  secret?: boolean;
}

const setting = <Value>(
  type: SettingType<Value>,
  defaultValue: NoInfer<Value>,
  description: string,
): Setting<Value> => ({
  ...type,
  defaultValue,
  description,
});
const text = (allowed: string, test: (value: string) => boolean): SettingType<string> => ({
  schema: z.string().refine(test),
  allowed,
});
const integer = (min: number, max: number): SettingType<number> => ({
  schema: z.int().min(min).max(max),
  allowed: `a whole number from ${min} to ${max}`,
});
const oneOf = <const Value extends string>(...values: Value[]): SettingType<Value> => ({
  schema: z.enum(values),
  allowed: `one of ${values.join(", ")}`,
});
const list = (allowed: string, test: (values: string[]) => boolean): SettingType<string[]> => ({
  schema: z.array(z.string()).refine(test),
  allowed,
});

const flag: SettingType<boolean> = { schema: z.boolean(), allowed: "true or false" };
const anyText = text("text", () => true);
const nonEmptyText = text("text that is not empty", (value) => value.trim() !== "");
const fileName = text("the name of a file, without a folder", (value) => /^[^./\\][^/\\]*$/.test(value));
const timeZone = text("a zone such as Europe/Berlin", (value) => value === "UTC" || IANAZone.isValidZone(value));
const color = text('a colour such as "#2a6f5e", or "" for the usual one', (value) => /^(#[\da-f]{6})?$/i.test(value));
const pattern = text("a regular expression", isValidRegExp);
const httpUrl = text("an http or https URL", isHttpUrlOrEmpty);
const baseUrl = text(
  "a URL such as https://example.org/talk/",
  (value) => isHttpUrlOrEmpty(value) && !/[?#]|^[^/]*\/\/[^/]*@|\/\/.*\/.*[:*]/.test(value),
);
const ipRanges = list("a list of addresses or ranges, such as 127.0.0.1 or 10.0.0.0/8", (values) =>
  values.every(parseIpRange),
);
const boards = list(
  'a list of names that differ in a letter or digit, or have ids of their own, as in "cpp = C++"',
  (values) => {
    const parsed = values.map(parseBoard);
    return parsed.every(({ id, name }) => id && name) && new Set(parsed.map(({ id }) => id)).size === values.length;
  },
);
const boardTables: SettingType<Record<string, BoardDetails>> = {
  schema: z.record(
    z.string(),
    z.strictObject({
      description: z.string().optional(),
      posting: z.enum(POSTING_POLICIES).optional(),
      moved_to: z.string().optional(),
    }),
  ),
  allowed:
    `tables [board.ID] with only a description and posting (${POSTING_POLICIES.join(", ")}), ` +
    'below all other settings. The boards themselves are listed in "boards"',
};
const headerName = text("the name of a header, such as X-Remote-User", (value) => /^[\w-]*$/.test(value));
const socketPath = text("a path such as /run/engawa/engawa.sock", (value) => !/^unix:|\p{Cc}|\/$/u.test(value));
const smtpUrl = text(
  "like smtp://name:password@mail.example.org:587 or smtps://…, with any / ? # or % in the name or password " +
    "percent-encoded, and no options but requireTLS=true, ignoreTLS=true, tls.rejectUnauthorized=false and name",
  (value) => value === "" || Boolean(parseSmtpUrl(value)),
);
const mailbox = text(
  "one mail address, such as forum@example.org or Forum <forum@example.org>",
  (value) => value === "" || Boolean(parseMailbox(value)),
);
const mailboxes: SettingType<string[]> = {
  // A single recipient needs no brackets.
  schema: z.preprocess(
    (value) => (typeof value === "string" ? [value].filter(Boolean) : value),
    z.array(z.string().refine(parseMailbox)),
  ),
  allowed: 'a list with one mail address in each entry, such as ["a@example.org", "b@example.org"]',
};

const SETTINGS = {
  host: setting(nonEmptyText, "127.0.0.1", "The IP address to listen on."),
  port: setting(integer(0, 65_535), 9393, "The port to listen on; 0 takes any free one."),
  socket: setting(socketPath, "", "A Unix socket to listen on, in place of host and port."),
  base_url: setting(baseUrl, "", "The public URL, which may have a sub-path."),
  trusted_proxies: setting(ipRanges, [], "IP addresses or ranges whose X-Forwarded-For is trusted."),
  use_addresses: setting(flag, true, "False where all visitors share one IP address (onion services)."),
  title: setting(nonEmptyText, "Engawa", "The forum's name."),
  description: setting(anyText, "", "A line about the forum, for its front page and for search engines."),
  language: setting(nonEmptyText, "en", "The interface's language: en, de, es, ja, ar, or one that you add."),
  time_zone: setting(timeZone, "UTC", "The zone in which times are shown."),
  accent_color: setting(color, "", "The colour of links and buttons, as #rrggbb. It is made readable."),
  boards: setting(boards, [], "The names of the boards, if you want any."),
  members_only: setting(flag, false, "Whether reading and posting need the invitation link."),
  enable_maptcha: setting(flag, true, "Whether posting needs a captcha: a sum, or a question of yours."),
  enable_script: setting(flag, false, "Whether pages load the one optional script."),
  moderation: setting(oneOf("off", "suspect", "all"), "off", "Which posts are held for approval: off, suspect or all."),
  max_queue: setting(integer(1, 1_000_000), 500, "The size of the moderation queue; when full, posts are refused."),
  moderator_header: setting(headerName, "", "The header in which a trusted proxy names a signed-in moderator."),
  webhook_url: { ...setting(httpUrl, "", "The webhook for alerts of held items and reports."), secret: true },
  smtp_url: { ...setting(smtpUrl, "", "The mail server for alerts to moderators."), secret: true },
  alert_from: setting(mailbox, "", "The sender of alert emails."),
  alert_to: setting(mailboxes, [], "The recipients of alert emails."),
  alert_on: setting(oneOf("queue", "all"), "queue", "What raises an alert: queue, or all posts too."),
  posts_per_minute: setting(integer(0, 1_000_000), 6, "The rate limit per IP address (IPv6: per /64); 0 is none."),
  edit_minutes: setting(integer(0, 100_000_000), 60, "How long an author may edit; 0 is not at all."),
  address_days: setting(integer(0, 3650), 7, "How long posters' IP addresses are kept; 0 keeps none."),
  topics_per_page: setting(integer(1, 10_000), 50, "Topics on a page of the list."),
  posts_per_page: setting(integer(1, 10_000), 50, "Posts on a page of a topic."),
  max_title: setting(integer(1, 10_000), 200, "The longest title, in characters."),
  max_author: setting(integer(1, 10_000), 60, "The longest name, in characters."),
  max_content: setting(integer(1, 1_000_000), 20_000, "The longest message, in characters."),
  markup: setting(oneOf("markdown", "plain"), "markdown", "The default markup of new posts: markdown or plain."),
  pictures: setting(
    oneOf("off", "held", "on"),
    "off",
    "Whether posts take pictures: off, held for a moderator, or on.",
  ),
  max_pictures: setting(integer(1, 20), 4, "Pictures in one post."),
  max_picture_mb: setting(integer(1, 100), 20, "The largest picture, as it is sent, in MB."),
  picture_quota_mb: setting(
    integer(1, 100_000_000),
    2000,
    "All the forum's pictures together, as they are stored, in MB.",
  ),
  topics_tpl: setting(fileName, "topics.njk", "The template of the topic list."),
  posts_tpl: setting(fileName, "posts.njk", "The template of a topic."),
  added_item_tpl: setting(fileName, "added.njk", "The template of the status page."),
  error_tpl: setting(fileName, "error.njk", "The template of error pages."),
  global_css: setting(fileName, "global.css", "The stylesheet of every page."),
  topics_css: setting(fileName, "topics.css", "The stylesheet of the topic list."),
  posts_css: setting(fileName, "posts.css", "The stylesheet of a topic."),
  added_css: setting(fileName, "added.css", "The stylesheet of the status page."),
  file_re: setting(pattern, String.raw`[^\.]{1,80}\.[^\.]{0,3}[^~]`, "What a static file's whole name must match."),
  shared_cache_seconds: setting(integer(0, 86_400), 0, "Above 0, shared caches may keep public pages this long."),
  cache_dir: setting(anyText, "", "Where the catalog lives; by default under ~/.cache/engawa."),
  request_seconds: setting(integer(1, 3600), 30, "The timeout for receiving a request."),
  response_seconds: setting(integer(1, 3600), 120, "The timeout for a client that stops reading a response."),
  metrics_host: setting(nonEmptyText, "127.0.0.1", "The IP address to serve metrics on. They have no password."),
  metrics_port: setting(integer(0, 65_535), 0, "A port for Prometheus metrics; 0 is off."),
  log_level: setting(oneOf(...LOG_LEVELS), "info", "The lowest level that is logged: debug, info, warn or error."),
  board: setting(boardTables, {}, "Tables [board.ID], last in the file, with description and posting."),
};

export type Config = { [Key in keyof typeof SETTINGS]: (typeof SETTINGS)[Key]["defaultValue"] };

export type SettingKey = keyof Config;

export const isSettingKey = (key: string): key is SettingKey => Object.hasOwn(SETTINGS, key);

export const SETTING_KEYS: SettingKey[] = Object.keys(SETTINGS).filter(isSettingKey);

export const SETTING_TABLE: Map<string, Setting> = new Map(SETTING_KEYS.map((key) => [key, SETTINGS[key]]));

/**
 * These change while the server runs, so read them from `forum.config` at each use, and keep no copy. Only they can be
 * written from the web: none is a secret, or names a path, a template or a place on the network.
 */
export const LIVE_KEYS = [
  "title",
  "description",
  "language",
  "time_zone",
  "accent_color",
  "boards",
  "board",
  "members_only",
  "enable_maptcha",
  "enable_script",
  "moderation",
  "alert_on",
  "posts_per_minute",
  "edit_minutes",
  "use_addresses",
  "address_days",
  "topics_per_page",
  "posts_per_page",
  "markup",
  "pictures",
  "picture_quota_mb",
] as const;
export type LiveKey = (typeof LIVE_KEYS)[number];

export const isLive = (key: string): key is LiveKey => LIVE_KEYS.some((live) => live === key);

export const STYLESHEET_KEYS = ["global_css", "topics_css", "posts_css", "added_css"] as const;

export const stylesheetsOf = (config: Config): string[] => STYLESHEET_KEYS.map((key) => config[key]);

export function withoutSecrets(config: Config): Record<string, unknown> {
  return Object.fromEntries(Object.entries(config).filter(([key]) => !SETTING_TABLE.get(key)?.secret));
}

function isHttpUrlOrEmpty(value: string): boolean {
  return value === "" || (/^https?:\/\/[^/]+(\/|$)/i.test(value) && URL.canParse(value));
}

function isValidRegExp(value: string): boolean {
  try {
    return Boolean(new RegExp(value));
  } catch {
    return false;
  }
}
