// A forum in which one person has left a trace of every kind.
import { topicFiles } from "./folders.js";

export const NAME = "Zoë Quillfeather";
export const SIGNATURE = "abcdefgh23";
const by = { author: NAME, signature: SIGNATURE };
const PICTURE = "0123456789abcdef0123";
const version = (file) => ({ file, width: 1, height: 1, bytes: 9 });
const picture = { ...version(`${PICTURE}.jpg`), small: version(`${PICTURE}-small.jpg`), description: "xylocarp five" };
const lines = (...entries) => entries.map((entry) => `${JSON.stringify(entry)}\n`).join("");
const logged = (action, target, more) => ({ timestamp: 1, moderator: "mod", action, target, reason: "", ...more });

/** All of the person's own words have "xylocarp" in them, or are quoted. */
export const FILES = {
  ...topicFiles(1, { title: "Xylocarp one", ...by }, [
    { content: "xylocarp two\n\nSow the beans when the soil is warm to the touch.", ...by },
    { content: "Bo's reply", author: "Bo", response_to: "00001" },
    { content: "xylocarp three", author: NAME.normalize("NFD"), state: "held", held_for: ["spam_words:xylocarp"] },
    { content: "xylocarp four", ...by, state: "removed", undo_to: "held", moderator_message: `No, ${NAME}` },
    {
      content: "",
      subject: "xylocarp",
      ...by,
      pictures: [picture],
      pending_edit: { timestamp: 1, content: "xylocarp" },
    },
  ]),
  [`topics/00001/${PICTURE}.jpg`]: "xylocarp!",
  [`topics/00001/${PICTURE}-small.jpg`]: "xylocarp!",
  // Its opening post was removed, which took the name off the topic.
  ...topicFiles(2, "Xylocarp six", [{ content: "xylocarp", ...by, state: "removed" }]),
  ...topicFiles(3, { title: "Xylocarp seven", author: NAME, state: "held" }, ["xylocarp", "A private reply"]),
  ...topicFiles(4, { title: "Bo's topic", author: "Bo" }, [
    { content: "Bo's opening", author: "Bo" },
    { content: "xylocarp eight", ...by },
    { content: "> when the *soil* is warm\n> to the touch, sow the beans when the soil is warm to the touch\n\nTrue" },
    { content: "Thanks, @zoë quillfeather!" },
    { content: "Zoë Quillfeatherstone agrees", author: "Zoë" },
  ]),
  "moderation/log.jsonl": lines(
    logged("trust", SIGNATURE),
    logged("remove", "00001/00004", { reason: "said xylocarp" }),
    logged("retitle", "00001", { from: "Xylocarp zero", to: "Xylocarp one" }),
    logged("lock", "00004", { reason: `asked by ${NAME}` }),
  ),
  "moderation/trusted.jsonl": lines({ signature: SIGNATURE }, { signature: "other23456" }),
  "moderation/reports.jsonl": lines(
    { item: "00004/00002", reason: "xylocarp?", timestamp: 1 },
    { item: "00004/00001", reason: `rude to ${NAME}`, timestamp: 1 },
  ),
  "moderation/bans.jsonl": lines({ id: "ban", range: "192.0.2.1/32", reason: `${NAME} again`, expires: null }),
  "moderation/spam.jsonl": lines(
    { text: "xylocarp four", spam: true, item: "00001/00004", author: NAME },
    { text: "xylocarp from a file", spam: true, author: NAME },
  ),
  "moderation/spam-pictures.jsonl": lines({ item: "00001/00005", fingerprint: "xylocarp" }),
};
