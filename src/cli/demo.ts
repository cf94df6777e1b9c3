// Fills a forum with sample topics, for `engawa demo`.
import { randomBytes } from "node:crypto";
import { type RecordFlags, storeDraft } from "../actions/authors/drafts.js";
import type { Forum } from "../actions/forum.js";
import { addModerator } from "../actions/moderators/accounts.js";
import { formatItem } from "../model/ids.js";
import { drawDemoPicture } from "./demo-picture.js";
import { DEMO_TOPICS } from "./demo-topics.js";

export const DEMO_SETTINGS = {
  ENGAWA_TITLE: "Hillside Allotments",
  ENGAWA_DESCRIPTION: "A demo forum. Everything in it is made up, and gone when you stop it.",
  ENGAWA_BOARDS: "Growing,The shed,Chat",
  ENGAWA_MODERATION: "suspect",
  ENGAWA_PICTURES: "on",
  ENGAWA_ENABLE_SCRIPT: "true",
};

const MINUTES_BETWEEN_POSTS = 47;

/** Returns the name and password of the moderator that it creates. */
export async function fillDemo(forum: Forum): Promise<{ name: string; password: string }> {
  const moderator = { name: "demo", password: randomBytes(6).toString("hex") };
  await addModerator(forum, moderator.name, moderator.password, { moderator: "demo", reason: "" }, { owner: true });

  for (const { title, board, hoursAgo, posts } of DEMO_TOPICS) {
    let topic: number | undefined;
    for (const [at, [author, parent, content, extra]] of posts.entries()) {
      const timestamp = forum.now() / 1000 - hoursAgo * 3600 + at * MINUTES_BETWEEN_POSTS * 60;
      const marks: RecordFlags = {
        ...(extra === "moderator" && { by_moderator: true }),
        ...(extra === "signed" && { signature: "k7mwq2xr4d" }),
        ...(extra === "held" && { state: "held", held_for: ["domain:seeds.example"] }),
      };
      const added = extra === "picture" ? await drawDemoPicture() : undefined;
      const item = await storeDraft(
        forum,
        { topic, title, board, author, parent, content, markup: "markdown", bumps: true, added },
        timestamp,
        marks,
      );
      if (extra === "reported")
        await forum.store.change(({ ledgers }) =>
          ledgers.reports.append({ item: formatItem(item), reason: "This is bad advice.", timestamp }),
        );
      topic = item.topic;
    }
  }
  return moderator;
}
