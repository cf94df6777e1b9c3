// Fills in a post's HTML ("cooked") from its text as typed ("raw"). Scripts that move forums to Discourse leave it empty.
import MarkdownIt from "markdown-it";
import { withEmoji } from "./emoji.js";
import type { Post } from "./site.js";
import { withTypedCode } from "./typed-code.js";

/** A post is at most 150,000 characters as typed. Converting far more would take hundreds of megabytes. */
const MAX_LENGTH = 1_000_000;
const UPLOAD_OPTIONS = /\|(?:\d+x\d+(?:, ?\d+%)?|attachment)(?=\]\(upload:)/g;

// Tables and reference links stay text, since their HTML can be thousands of times as long.
const parser = new MarkdownIt({ breaks: true, linkify: true }).disable(["table", "reference"]);
parser.linkify.set({ fuzzyLink: false, fuzzyEmail: false });
parser.renderer.rules.text = (tokens, at) => parser.utils.escapeHtml(withEmoji(tokens[at]?.content ?? ""));

export function withRaw(post: Post, raw: string | null | undefined): Post {
  const typed = raw && raw.length <= MAX_LENGTH ? raw : "";
  const isFromRaw = Boolean(raw && !post.cooked.trim()) || undefined;
  const cooked = isFromRaw ? parser.render(typed.replace(UPLOAD_OPTIONS, "")) : post.cooked;
  if (cooked.length > MAX_LENGTH || (isFromRaw && !typed)) return { ...post, cooked: "", isTooLong: true };
  return { ...post, cooked: withTypedCode(cooked, typed), isFromRaw };
}
