// The page's form for a topic or a reply. Edits and reports have forms too, which the script leaves alone.
import { base } from "./page.js";

type Field = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;

const found = document.querySelector<HTMLFormElement>("form#write");
const path = found && new URL(found.action).pathname.slice(base.length);

/** The number of the topic that the form replies to; empty for a new topic. */
export const formTopic: string | undefined = path?.match(/^\/(?:reply\/)?(\d*)$/)?.[1];
export const form: HTMLFormElement | undefined = found && formTopic !== undefined ? found : undefined;

export const field = (name: string): Field | undefined => form?.querySelector<Field>(`[name=${name}]`) ?? undefined;

/** Whether leaving the page could lose something. */
export const hasInput = (): boolean => ["title", "content", "passphrase", "picture"].some((name) => field(name)?.value);

/** Fires an `input` event, so that a change made by the script is saved in the draft too. */
export const dispatchInput = (): unknown => form?.dispatchEvent(new Event("input"));
