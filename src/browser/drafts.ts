// Saves the form's text as a draft until it has been posted. The passphrase and the captcha's answer are never saved.
// A topic has a list of drafts, newest first, so that no page overwrites text that it has not shown.
import { button, element } from "./dom.js";
import { field, form, formTopic } from "./form.js";
import { type Owned, page, translate } from "./page.js";
import { load, save } from "./storage.js";

const SAVED_FIELDS = ["title", "content", "author", "board", "markup", "response_to", "picture_description"];
const SAVED_CHECKBOXES = ["as_author", "bump"];
const UNSAVED_FIELDS = ["passphrase", "picture"];
const EXCERPT_LENGTH = 200;

interface Draft {
  values: Record<string, string | undefined>;
  ticks: Record<string, boolean | undefined>;
  /** Which of `UNSAVED_FIELDS` were filled in. */
  unsaved?: string[];
  /** The length of its text each time that it was submitted. Back leads to pages that still show those versions. */
  sentLengths?: number[];
  /** The form was submitted, and nothing typed since. Only reaching the private link proves that the post arrived. */
  isSent: boolean;
}

const textOf = ({ values }: Pick<Draft, "values">): string => [values.title, values.content].filter(Boolean).join("\n");
const formValues = (): Draft["values"] => Object.fromEntries(SAVED_FIELDS.map((name) => [name, field(name)?.value]));
const formText = (): string => textOf({ values: formValues() });
const checkbox = (name: string): HTMLInputElement | null | undefined => form?.querySelector(`[name=${name}]`);
const isFilled = (name: string): boolean => Boolean(field(name)?.value || field(`kept_${name}`));

/** An earlier release saved one draft, and not a list. */
const loadDrafts = (topic = formTopic): Draft[] => [load<Draft | Draft[]>(`draft ${topic}`) ?? []].flat();
const saveDrafts = (drafts: Draft[], topic = formTopic): unknown => save(`draft ${topic}`, drafts[0] && drafts);
const draftsBut = (...texts: string[]): Draft[] => loadDrafts().filter((draft) => !texts.includes(textOf(draft)));

/** The draft that this page last saved or restored. */
let own: Draft | undefined;
/** The unsaved fields that the draft had, and that have not been filled in here. */
let lost: string[] = [];
/** Something was typed on this page, and has not been submitted. */
let isDirty = false;
const notices = element("div", "");

function showNotices(): void {
  // A field that the server has marked as invalid needs no second warning.
  lost = lost.filter((name) => !isFilled(name) && !field(name)?.ariaInvalid);
  if (lost.includes("passphrase")) field("passphrase")?.closest("details")?.setAttribute("open", "");
  const offers = draftsBut(formText()).map((draft) => [
    translate("other_draft", textOf(draft).slice(0, EXCERPT_LENGTH)),
    " ",
    button(translate("use_draft"), () => {
      if (isDirty) saveDraft();
      restore(draft);
    }),
  ]);
  const warnings = lost.map((name) => [translate(`lost_${name}`)]);
  notices.replaceChildren(...[...offers, ...warnings].map((parts) => element("p", "notice", ...parts)));
}

function saveDraft(isSent = false): void {
  const [values, text] = [formValues(), formText()];
  const ticks = Object.fromEntries(SAVED_CHECKBOXES.map((name) => [name, checkbox(name)?.checked]));
  if (field("response_to")?.matches("[type=checkbox]:not(:checked)")) values.response_to = "";
  const others = draftsBut(text, own ? textOf(own) : "");
  const sentLengths = [...(own?.sentLengths ?? []), ...(isSent ? [text.length] : [])];
  const unsaved = [...lost, ...UNSAVED_FIELDS.filter((name) => !lost.includes(name) && isFilled(name))];
  own = text ? { values, ticks, unsaved, sentLengths, isSent } : undefined;
  saveDrafts(own ? [own, ...others] : others);
  isDirty = !isSent;
  showNotices();
}

function adopt(draft: Draft | undefined): void {
  own = draft;
  lost = draft?.unsaved ?? [];
  showNotices();
}

function restore(draft: Draft): void {
  const hadText = formText();
  for (const [name, value] of Object.entries(draft.values)) {
    const target = field(name);
    // On the standalone form page, the server has already set `response_to`.
    if (target && (value || hadText) && (page.topic || name !== "response_to")) target.value = value ?? "";
  }
  for (const [name, isChecked] of Object.entries(draft.ticks)) {
    const input = checkbox(name);
    if (input) input.checked = Boolean(isChecked);
    if (isChecked) input?.closest("details")?.setAttribute("open", "");
  }
  isDirty = false;
  adopt(draft);
  form?.dispatchEvent(new Event("restore"));
}

/** Catches up with a later version of the form's text, from another tab or page. An empty form gets the newest draft. */
export function resumeDraft(): void {
  const [drafts, text] = [loadDrafts(), formText()];
  const same = drafts.find((draft) => textOf(draft) === text);
  const later = drafts.find(
    (draft) => textOf(draft).startsWith(text) || (!isDirty && draft.sentLengths?.includes(text.length)),
  );
  if (later && !same) restore(later);
  // After a reload, the browser may have put the text back by itself, but not what the script had chosen.
  else if (same && !own && page.topic) restore(same);
  else adopt(isDirty ? own : same);
}

export function autosaveDrafts(): void {
  if (!form) return;
  (form.querySelector(".send") ?? form).before(notices);
  const [draft] = loadDrafts();
  const content = field("content");
  const quote = location.search.includes("quote=") && content?.value;
  // On a slow line, typing may have begun before the script came.
  if (form.contains(document.activeElement) && formText()) saveDraft();
  else if (draft && quote && !textOf(draft).includes(quote.trim())) {
    content.value = `${textOf(draft)}\n\n${quote}`;
    own = draft;
    saveDraft();
  } else resumeDraft();

  form.addEventListener("input", () => saveDraft());
  form.addEventListener("submit", () => saveDraft(true));
  // After Back, a browser may put its older text in as late as just before `pageshow`.
  for (const event of ["focus", "pageshow"]) addEventListener(event, resumeDraft);
  // Another tab may have taken this text over, and then replaced it.
  addEventListener("pagehide", () => {
    if (isDirty && !loadDrafts().some((other) => textOf(other).startsWith(formText()))) saveDraft();
  });
  addEventListener("forget", () => {
    isDirty = false;
    adopt(undefined);
  });
}

/** Deletes the draft of a post that has arrived. Compares lengths, so that an old private link spares a newer draft. */
export function deletePostedDraft({ item, size }: Owned): void {
  const [topic, post] = item.split("/");
  const name = post ? topic : "";
  const isPosted = ({ isSent, values }: Draft): boolean => isSent && values.content?.replace(/\s/g, "").length === size;
  saveDrafts(
    loadDrafts(name).filter((draft) => !isPosted(draft)),
    name,
  );
}
