// The standalone form page: for a reply, a preview, an edit, a report or a refused submission. It has a template of its
// own, so that typed text is shown again under any theme.
import type { PostEntry, TopicEntry, View } from "../../model/pages.js";
import { type PostRecord, parseMarkup } from "../../model/records.js";
import { cleanLine } from "../../model/text.js";
import { htmlOf } from "../post-html.js";
import type { Check, Site } from "../site.js";
import { safe } from "../templates.js";
import { type FormState, formView } from "./form.js";
import { authorOf, bylineOf, titleOf } from "./parts.js";
import { picturesHtml } from "./pictures.js";
import { postHtml } from "./thread.js";

export interface ComposePage {
  form: FormState;
  topic?: TopicEntry;
  /** The post that is being replied to or reported. */
  subject?: PostEntry;
  /** The view of the topic that its links lead back to. */
  view?: View;
  /** Asks for a preview, with these marks in its byline. */
  preview?: Partial<PostRecord>;
  /** The report has been accepted, so a thank-you is shown instead of the form. */
  reported?: boolean;
}

/** The variable `preview`. `stored` has what the form does not choose: the byline's marks, and an imported mail's markup. */
export function previewView(site: Site, form: FormState, topic = 0, stored: Partial<PostRecord> = {}): object {
  const { title = "", author, content = "", markup } = form.values ?? {};
  const post: PostRecord = {
    ...stored,
    type: "post",
    timestamp: 0,
    author,
    content,
    markup: parseMarkup(markup) ?? stored.markup ?? site.config.markup,
  };
  const pictures = (form.pictures ?? []).flatMap(({ thumbnail, description, isRemoved }) =>
    thumbnail && !isRemoved ? { small: thumbnail, description, animated: false } : [],
  );
  // A signature has no page until it has a public post.
  const by = (!form.edits || author !== undefined) && { ...bylineOf(site, post), signatureLink: false };
  return {
    title: cleanLine(title),
    author: by ? by.author : false,
    by,
    isUnsigned: !form.edits && !form.deskToken && !post.signature,
    isUnmarked: form.isFromTopicAuthor && !post.by_topic_author,
    content: safe(htmlOf(site, topic, post) + picturesHtml(site, pictures, form.blursPictures ? "blurred" : "page")),
  };
}

export function renderCompose(
  site: Site,
  { form, topic, subject, view, preview, reported }: ComposePage,
  check: Check,
): string {
  return site.templates.render("compose.njk", {
    check,
    reported,
    form: formView(site, form),
    answers: subject?.record && { number: subject.id, author: authorOf(site, subject.record) },
    topic: topic && { title: titleOf(site, topic.record, topic.id), link: site.links.topic(topic.id, { view }) },
    subject:
      topic &&
      subject &&
      safe(
        postHtml(
          site,
          topic.id,
          { ...subject, replies: [], mentions: [] },
          { nestedIn: new Map(), isOpen: false, view },
        ),
      ),
    preview: preview && previewView(site, form, topic?.id, preview),
  });
}
