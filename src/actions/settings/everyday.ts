// The everyday settings as the texts of a form, with the about page and the logo: reads, checks and saves them.
import { hash } from "node:crypto";
import { parseText } from "../../config/load.js";
import { type LiveKey, SETTING_TABLE } from "../../config/settings.js";
import { checkText } from "../../guards/fields.js";
import type { Problem } from "../../model/forms.js";
import { cleanLine, withoutControls } from "../../model/text.js";
import { stampAt } from "../../platform/files.js";
import { PLACES } from "../../store/layout.js";
import { LOGO, readLogo, writeLogo } from "../../store/logo.js";
import { readLines, rewriteText } from "../../store/text-file.js";
import type { Forum } from "../forum.js";
import { type Actor, type ModeratorWriter, moderate } from "../moderators/log.js";
import { CHANGED_MEANWHILE, SettingsRefused, writeProblem, writeSettings } from "./change.js";

export const EVERYDAY_KEYS = [
  "title",
  "description",
  "language",
  "time_zone",
  "accent_color",
  "members_only",
  "moderation",
  "pictures",
  "enable_maptcha",
  "enable_script",
  "edit_minutes",
  "address_days",
] as const satisfies LiveKey[];

export const EVERYDAY_FIELDS = [...EVERYDAY_KEYS, "about", "logo"] as const;
export type EverydayField = (typeof EVERYDAY_FIELDS)[number];

/** By field. The logo's text is its file in base64, or empty for none. */
export type Texts = Partial<Record<EverydayField, string>>;
export type FieldProblems = Partial<Record<EverydayField | "form", Problem>>;

const LIMITS = { title: 200, description: 500, about: 100_000 };
const BAD_VALUES: Texts = { title: "title", accent_color: "color", edit_minutes: "minutes", address_days: "days" };

/** Stands for a text in a form's hidden field, so that saving can tell what was edited, and what has changed since. */
export const revisionOf = (text = ""): string => hash("sha1", text, "hex").slice(0, 12);

/** A text as it would be saved. */
export function tidied(field: EverydayField, typed: string): string {
  // With a NUL near its start, the file would be taken for UTF-16.
  if (field === "about") return withoutControls(typed).replace(/^\n+/, "").trimEnd();
  return field === "accent_color" ? typed.trim().toLowerCase() : cleanLine(typed);
}

export function currentTexts({ config, store }: Forum): Texts {
  const about = readLines(store.layout.place("about")).join("\n");
  return {
    ...Object.fromEntries(EVERYDAY_KEYS.map((key) => [key, tidied(key, String(config[key]))])),
    about: tidied("about", about),
    logo: readLogo(store.layout)?.toString("base64") ?? "",
  };
}

export function checkEdits(edits: Texts): FieldProblems {
  const problems: FieldProblems = {};
  for (const key of EVERYDAY_KEYS) {
    const text = edits[key];
    if (text !== undefined && !SETTING_TABLE.get(key)?.schema.safeParse(parseText(key, text)).success)
      problems[key] = { status: 422, message: `settings.bad_${BAD_VALUES[key] ?? "choice"}` };
  }
  for (const field of ["title", "description", "about"] as const)
    for (const problem of checkText(field, edits[field] ?? "", LIMITS[field], "optional")) problems[field] = problem;
  return problems;
}

/**
 * Saves `edits`, or returns the problems. `seen` has the revisions that the form showed: a field that someone else has
 * changed since is not overwritten. Nothing is written unless all is valid; then each of the files is replaced whole.
 */
export function saveEdits(forum: Forum, actor: Actor, edits: Texts, seen: Texts): Promise<FieldProblems> {
  return moderate(forum, actor, async (writer) => {
    const aboutStamp = stampAt(forum.store.layout.place("about"));
    forum.settings.reload();
    const current = currentTexts(forum);
    const fields = EVERYDAY_FIELDS.filter((field) => edits[field] !== undefined && edits[field] !== current[field]);
    const overtaken = fields.filter((field) => seen[field] && seen[field] !== revisionOf(current[field]));
    if (overtaken.length > 0) return Object.fromEntries(overtaken.map((field) => [field, CHANGED_MEANWHILE]));
    const keys = EVERYDAY_KEYS.filter((key) => fields.includes(key));
    try {
      await writeSettings(
        forum,
        writer,
        Object.fromEntries(keys.map((key) => [key, parseText(key, edits[key] ?? "")])),
      );
      if (fields.includes("logo")) await saveLogo(forum, writer, edits.logo ?? "");
      return fields.includes("about") ? await saveAbout(forum, writer, edits.about ?? "", aboutStamp) : {};
    } catch (error) {
      if (!(error instanceof SettingsRefused)) return { form: writeProblem(forum, error) };
      return { [error.key ?? "form"]: error.problem };
    }
  });
}

async function saveAbout(
  { store }: Forum,
  writer: ModeratorWriter,
  text: string,
  stamp: string,
): Promise<FieldProblems> {
  if (!(await rewriteText(store.disk, store.layout.place("about"), text && `${text}\n`, stamp)))
    return { about: CHANGED_MEANWHILE };
  await writer.log("edit about", PLACES.about);
  return {};
}

async function saveLogo({ store }: Forum, writer: ModeratorWriter, base64: string): Promise<void> {
  await writeLogo(store.layout, store.disk, base64 ? Buffer.from(base64, "base64") : undefined);
  await writer.log(base64 ? "change logo" : "remove logo", `${PLACES.static}/${LOGO}`);
}
