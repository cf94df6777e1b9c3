// Names a set of reports, so that a dismissal can say which ones the moderator saw.
import { hash } from "node:crypto";
import type { ModerationCase } from "./submission.js";

export const digestOfReports = (reports: ModerationCase["reports"]): string =>
  reports.length > 0 ? hash("sha256", JSON.stringify(reports)).slice(0, 8) : "";
