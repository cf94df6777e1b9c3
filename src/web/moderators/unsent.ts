// Keeps a desk form that arrives after its session has ended: in the sign-in form's hidden fields, and then in memory
// until its moderator sends it again. Sending it along with the password would leave that in the browser's history.
import type { FastifyReply } from "fastify";
import { LRUCache } from "lru-cache";
import type { Forum } from "../../actions/forum.js";
import { SHORT_FIELD_BYTES } from "../../guards/fields.js";
import { TEXT_FIELDS } from "../../model/forms.js";
import { attempt } from "../../platform/errors.js";
import type { Web } from "../context.js";
import { MultipartForm, readForm } from "../http/form-body.js";
import { withAttachments } from "../pictures/shown-again.js";
import { csrfTokenOf, isOneOf, passesCsrfCheck } from "./session.js";

type Field = [name: string, value: string];

export interface UnsentForm {
  action: string;
  fields: Field[];
}

const SIGN_IN_FIELDS = ["username", "password", "stay", "nonce"];
const TYPED_FIELDS = [...TEXT_FIELDS, "kept_description"];
const PICTURE_FIELDS = ["kept_picture", "kept_number", "kept_description", "remove_picture"];

/**
 * The posted form, to be sent to `action` later. Its uploads are kept as after a preview, if it has a moderator's token.
 * Undefined for a form from another site: signing in must not make it the desk's own.
 */
export async function unsentFormIn(web: Web, reply: FastifyReply, action: string): Promise<UnsentForm | undefined> {
  const posted = attempt(() => readForm(reply.request)).value;
  const tokens = web.forum.store.ledgers.moderators.read().map(({ name }) => csrfTokenOf(web, name));
  const hasToken = isOneOf(tokens, posted?.all("token")[0]);
  if (!posted || !passesCsrfCheck(web, reply.request, () => hasToken)) return undefined;
  const without = (names: string[]): Field[] =>
    posted.names.flatMap((name) => (names.includes(name) ? [] : posted.all(name).map((value): Field => [name, value])));
  // Anyone can have a form echoed here, with no rate limit. A removed moderator has no token either, but needs only a post.
  const length = without([]).reduce((sum, [name, value]) => sum + name.length + value.length, 0);
  if (!hasToken && length > web.forum.config.max_content + SHORT_FIELD_BYTES) return undefined;
  if (!(reply.request.body instanceof MultipartForm)) return { action, fields: without(SIGN_IN_FIELDS) };
  return withAttachments(web, reply.request, posted, async ({ attachments, descriptionProblems, formWithPictures }) => {
    if (hasToken) await formWithPictures({ kind: "post", action }, reply, false);
    const pictures = attachments.flatMap(({ token, description }): Field[] => [
      ["kept_picture", token],
      ["kept_description", description],
    ]);
    // The common description has gone to the pictures, unless it belongs to none.
    const used = descriptionProblems.length > 0 ? [] : ["picture_description"];
    return { action, fields: [...without([...SIGN_IN_FIELDS, ...PICTURE_FIELDS, ...used]), ...pictures] };
  });
}

export const typedTextOf = ({ fields }: UnsentForm): string =>
  fields.flatMap(([name, value]) => (value && TYPED_FIELDS.includes(name) ? value : [])).join("\n\n");

const formsByForum = new WeakMap<Forum, LRUCache<string, UnsentForm>>();

export function keepUnsentForm({ forum }: Web, moderator: string, form: UnsentForm): void {
  const forms = formsByForum.get(forum) ?? new LRUCache({ max: 20, ttl: 3_600_000, ttlAutopurge: true });
  formsByForum.set(forum, forms.set(moderator, form));
}

export const unsentFormOf = ({ forum }: Web, moderator: string): UnsentForm | undefined =>
  formsByForum.get(forum)?.get(moderator);

export const forgetUnsentForm = ({ forum }: Web, moderator: string): void =>
  void formsByForum.get(forum)?.delete(moderator);
