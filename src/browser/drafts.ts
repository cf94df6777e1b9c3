// Saves the form's text as a draft until it has been posted. The passphrase and the captcha's answer are never saved.
import { field, form, formTopic } from "./form.js";
import { type Owned, page } from "./page.js";
import { load, save } from "./storage.js";

const KEPT_FIELDS = ["title", "content", "author", "board", "markup", "response_to", "picture_description"];
const KEPT_TICKS = ["as_author", "bump"];

interface Draft {
  values: Record<string, string | undefined>;
  ticks: Record<string, boolean | undefined>;
  /** The form was submitted, and nothing typed since. Only reaching the private link proves that the post arrived. */
  isSent: boolean;
}

const nameOf = (topic: string | undefined): string => `draft ${topic}`;
const loadDraft = (): Draft | undefined => load<Draft>(nameOf(formTopic));
const hasWords = (): boolean => Boolean(field("title")?.value || field("content")?.value);
const boxOf = (name: string): HTMLInputElement | null | undefined => form?.querySelector(`[name=${name}]`);

/** The values that this page last saved or restored. Any other draft is another tab's, and must not be deleted here. */
let ownValues = "";

function keep(isSent: boolean): void {
  const values = Object.fromEntries(KEPT_FIELDS.map((name) => [name, field(name)?.value]));
  const ticks = Object.fromEntries(KEPT_TICKS.map((name) => [name, boxOf(name)?.checked]));
  if (field("response_to")?.matches("[type=checkbox]:not(:checked)")) values.response_to = "";
  if (hasWords()) save(nameOf(formTopic), { values, ticks, isSent } satisfies Draft);
  else if (JSON.stringify(loadDraft()?.values) === ownValues) save(nameOf(formTopic));
  ownValues = JSON.stringify(values);
}

function restore({ values, ticks }: Draft): void {
  for (const [name, value] of Object.entries(values)) {
    const target = field(name);
    // On the standalone form page, the server has already set `response_to`.
    if (target && value && (page.topic || name !== "response_to")) target.value = value;
  }
  for (const [name, isTicked] of Object.entries(ticks)) {
    const box = boxOf(name);
    if (box) box.checked = Boolean(isTicked);
    if (isTicked) box?.closest("details")?.setAttribute("open", "");
  }
  ownValues = JSON.stringify(values);
}

/** Fills an empty form with what has been typed in another tab meanwhile. True if it did. */
export function resumeDraft(): boolean {
  const draft = !hasWords() && loadDraft();
  if (draft) restore(draft);
  return Boolean(draft);
}

export function keepDrafts(): void {
  if (!form) return;
  const draft = loadDraft();
  const content = field("content");
  const typed = draft?.values.content ?? "";
  // After a reload, the browser may have put the text back by itself.
  if (draft && (!hasWords() || (page.topic && content?.value === typed))) restore(draft);
  else if (content && location.search.includes("quote=") && typed) content.value = `${typed}\n\n${content.value}`;
  form.addEventListener("input", () => keep(false));
  form.addEventListener("submit", () => keep(true));
}

/**
 * Deletes the draft of a post that has arrived. Compares text lengths, so that an old private link spares a newer
 * draft.
 */
export function dropPostedDraft({ item, size }: Owned): void {
  const [topic, post] = item.split("/");
  const name = nameOf(post ? topic : "");
  const draft = load<Draft>(name);
  if (draft?.isSent && (draft.values.content ?? "").replace(/\s/g, "").length === size) save(name);
}
