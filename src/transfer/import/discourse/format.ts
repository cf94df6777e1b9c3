// How Discourse's files are recognised.
import type { Format } from "../source.js";
import { urlKeys } from "./urls.js";

const API_FIELD = /"(?:post_stream|latest_posts|cooked|archetype|default_archetype|read_restricted)"\s*:/;

export const discourseBackup: Format = {
  names: ["Discourse's backup"],
  matches: (head) => /^--\r?\n-- PostgreSQL database dump\r?\n/.test(head),
  uploads: ["uploads"],
  load: async (context) => (await import("./backup.js")).createBackupReader(context),
  urlKeys,
};

export const discourseJson: Format = {
  names: ["Discourse's JSON"],
  matches: (head) => /^\s*[[{]/.test(head) && API_FIELD.test(head),
  load: async (context) => (await import("./api.js")).createApiReader(context),
  urlKeys,
};
