// Saves the form's text as a draft until it has been posted. The passphrase and the captcha's answer are never saved.
import { field, form, formTopic } from "./form.js";
import { type Owned, page } from "./page.js";
import { load, save } from "./storage.js";

const SAVED_FIELDS = ["title", "content", "author", "board", "markup", "response_to", "picture_description"];
const SAVED_CHECKBOXES = ["as_author", "bump"];

interface Draft {
  values: Record<string, string | undefined>;
  ticks: Record<string, boolean | undefined>;
  /** The form was submitted, and nothing typed since. Only reaching the private link proves that the post arrived. */
  isSent: boolean;
}

const draftKey = (topic: string | undefined): string => `draft ${topic}`;
const loadDraft = (): Draft | undefined => load<Draft>(draftKey(formTopic));
const hasText = (): boolean => Boolean(field("title")?.value || field("content")?.value);
const checkbox = (name: string): HTMLInputElement | null | undefined => form?.querySelector(`[name=${name}]`);

/** The values that this page last saved or restored. Any other draft is another tab's, and must not be deleted here. */
let ownValues = "";

function saveDraft(isSent: boolean): void {
  const values = Object.fromEntries(SAVED_FIELDS.map((name) => [name, field(name)?.value]));
  const ticks = Object.fromEntries(SAVED_CHECKBOXES.map((name) => [name, checkbox(name)?.checked]));
  if (field("response_to")?.matches("[type=checkbox]:not(:checked)")) values.response_to = "";
  if (hasText()) save(draftKey(formTopic), { values, ticks, isSent } satisfies Draft);
  else if (JSON.stringify(loadDraft()?.values) === ownValues) save(draftKey(formTopic));
  ownValues = JSON.stringify(values);
}

function restore({ values, ticks }: Draft): void {
  for (const [name, value] of Object.entries(values)) {
    const target = field(name);
    // On the standalone form page, the server has already set `response_to`.
    if (target && value && (page.topic || name !== "response_to")) target.value = value;
  }
  for (const [name, isChecked] of Object.entries(ticks)) {
    const input = checkbox(name);
    if (input) input.checked = Boolean(isChecked);
    if (isChecked) input?.closest("details")?.setAttribute("open", "");
  }
  ownValues = JSON.stringify(values);
}

/** Fills an empty form with what has been typed in another tab meanwhile. True if it did. */
export function resumeDraft(): boolean {
  const draft = !hasText() && loadDraft();
  if (draft) restore(draft);
  return Boolean(draft);
}

export function autosaveDrafts(): void {
  if (!form) return;
  const draft = loadDraft();
  const content = field("content");
  const typed = draft?.values.content ?? "";
  // After a reload, the browser may have put the text back by itself.
  if (draft && (!hasText() || (page.topic && content?.value === typed))) restore(draft);
  else if (content && location.search.includes("quote=") && typed) content.value = `${typed}\n\n${content.value}`;
  form.addEventListener("input", () => saveDraft(false));
  form.addEventListener("submit", () => saveDraft(true));
}

/**
 * Deletes the draft of a post that has arrived. Compares text lengths, so that an old private link spares a newer
 * draft.
 */
export function deletePostedDraft({ item, size }: Owned): void {
  const [topic, post] = item.split("/");
  const name = draftKey(post ? topic : "");
  const draft = load<Draft>(name);
  if (draft?.isSent && (draft.values.content ?? "").replace(/\s/g, "").length === size) save(name);
}
