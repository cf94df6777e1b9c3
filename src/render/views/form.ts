// A form as templates get it: its values, and its problems in words.
import { findBoard, takesVisitorsTopics } from "../../model/boards.js";
import type { Form, Problem } from "../../model/forms.js";
import { parseMarkup } from "../../model/records.js";
import { escapeLongText } from "../escape.js";
import { withQuery } from "../links.js";
import type { Site } from "../site.js";
import { safe } from "../templates.js";
import { pictureStyles, type ShownVersion } from "./pictures.js";

const LONG_VALUE = 2 ** 16;

/** A picture that a form has already: kept from an earlier try, or stored with the post that is being edited. */
export interface FormPicture {
  /** The upload's token, or the name of the stored file. */
  id: string;
  /** What problems call it. By default, its position. */
  number?: number;
  description: string;
  thumbnail: ShownVersion | undefined;
  isRemoved?: boolean;
}

export interface FormState {
  kind: "topic" | "post" | "report";
  action: string;
  /** Tells apart the pages that show one form. The first has 1. */
  attempt?: number;
  values?: Form;
  problems?: Problem[];
  pictures?: FormPicture[];
  /** At the desk, the pictures of an item that is reported or not public. */
  blursPictures?: boolean;
  /** An edit changes only the words; a topic begun with a title alone has no others. */
  edits?: "words" | "title";
  /** What saving an edit would do to words that have changed since its form was opened, as HTML. */
  changes?: string[];
  /** Makes it a reply from the topic's private link, which may carry the author's mark. */
  isFromTopicAuthor?: boolean;
  /** Makes it a moderator's form. */
  deskToken?: string;
}

export function problemText(site: Site, { message, values, until }: Problem): string {
  return site.t(message, {
    ...values,
    until: until ? `${site.dates.show(until)} (${site.config.time_zone})` : "",
  });
}

/** A refused form comes back with all its text, however long. The templates' own escaping is slow on that. */
function withLongValuesEscaped(values: Form): object {
  return Object.fromEntries(
    Object.entries(values).map(([field, text = ""]) => [
      field,
      text.length > LONG_VALUE ? safe(escapeLongText(text)) : text,
    ]),
  );
}

export function formView(site: Site, { values = {}, problems = [], pictures = [], ...rest }: FormState): object {
  const refusals = problems.filter(({ status }) => status >= 400);
  const said = (list: Problem[]): object[] =>
    list.map((problem) => ({ field: problem.field, text: problemText(site, problem) }));
  return {
    ...rest,
    // A POST to the page's own URL would drop the page from the browser's cache, and from its history if it fails.
    sendTo: withQuery(rest.action, { try: rest.attempt ?? 1 }),
    takesPictures: site.config.pictures !== "off" && rest.kind !== "report" && !rest.edits,
    // A refused form keeps its board, so that sending it again does not post somewhere else unawares.
    boards: site.boards.filter(
      (board) => rest.deskToken || takesVisitorsTopics(board) || board === findBoard(site.boards, values.board),
    ),
    pictures,
    changes: rest.changes?.map(safe),
    pictureStyles: pictures.length > 0 && safe(pictureStyles(site)),
    values: { ...withLongValuesEscaped(values), markup: parseMarkup(values.markup) ?? site.config.markup },
    errors: Object.fromEntries(
      refusals.flatMap((problem) => (problem.field ? [[problem.field, problemText(site, problem)]] : [])),
    ),
    problems: said(refusals),
    notices: said(problems.filter(({ status }) => status < 400)),
    showsMore:
      Boolean(values.passphrase) ||
      problems.some(({ field }) => field === "passphrase") ||
      values.bump === "no" ||
      (values.markup !== undefined && values.markup !== site.config.markup),
  };
}
