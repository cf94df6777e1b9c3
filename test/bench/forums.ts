// Builds forums of varied, made-up talk: words by Zipf's law, lengths with a long tail, some markup, some other scripts.
import fs from "node:fs";
import { pad } from "../support/folders.js";
import { seededRandom } from "../support/random.js";

const COMMON =
  "the of and to a in I it is that for you was on with but have this not be are as at so if my or they one can just about would from there when what all out some more like had do will time up think get good only than then other been well which because also much too very could now still year first way work know really never after before same new old little long water garden question thanks".split(
    " ",
  );
const SYLLABLES =
  "ba be con de dis en er fa for gar hol ing is ka la le li man mer mo na ni or pa per pro qui ra re ro sa se sti ta ter tion to un ver wa".split(
    " ",
  );
const FOREIGN = [
  "今日はとても良い天気ですね。",
  "这个问题我也遇到过。",
  "Schöne Grüße aus dem Süden.",
  "Спасибо, очень помогло.",
  "شكرا على المساعدة",
  "¿Alguien sabe cómo?",
];
const VOCABULARY = 50_000;

export function wordOfRank(rank) {
  if (rank < COMMON.length) return COMMON[rank];
  let word = "";
  for (let rest = rank; rest > 0; rest = Math.floor(rest / SYLLABLES.length))
    word += SYLLABLES[rest % SYLLABLES.length];
  return word;
}

export function createWriter(seed) {
  const random = seededRandom(seed);
  const upTo = (most) => Math.floor(random() * most);
  const word = () => wordOfRank(Math.floor(VOCABULARY ** random()) - 1);
  const words = (count) => Array.from({ length: count }, word).join(" ");
  const capital = (text) => text[0].toUpperCase() + text.slice(1);
  const extras = [
    () => ` *${word()}*`,
    () => ` \`${word()}\``,
    () => ` https://example.org/${word()}`,
    () => ` ${FOREIGN[upTo(6)]}`,
    () => ` it’s ${word()}`,
  ];
  const sentence = () => `${capital(words(4 + upTo(14)))}${extras[upTo(30)]?.() ?? ""}${"...?!"[upTo(5)]}`;
  const blocks = [
    () => `> ${sentence()}`,
    () => `- ${words(4)}\n- ${words(6)}`,
    () => `\`\`\`\n${words(5)}\n${words(3)}\n\`\`\``,
  ];
  const block = () => blocks[upTo(25)]?.() ?? Array.from({ length: 1 + upTo(4) }, sentence).join(" ");
  return {
    random,
    title: () => capital(words(3 + upTo(7))),
    author: () => (random() < 0.4 ? null : capital(wordOfRank(200 + upTo(300)))),
    content: () => Array.from({ length: 1 + Math.floor(-Math.log(random()) * 1.1) }, block).join("\n\n"),
  };
}

/** Only the oldest topics have this signature and board, so that finding them by a scan would cost the most. */
export const [OLD_SIGNATURE, OLD_BOARD] = ["k7mwq2xr4d", "old"];
const OLD_TOPICS = 99;

/** `sizes` gives each topic's number of posts. Without `nextContent`, their texts are made up. */
export function buildForum(folder, sizes, nextContent) {
  const writer = createWriter(sizes.length);
  const save = (file, record) => fs.writeFileSync(file, `${JSON.stringify(record, null, 2)}\n`);
  for (const [at, size] of sizes.entries()) {
    const topic = `${folder}/topics/${pad(at + 1)}`;
    const timestamp = 1_500_000_000 + at * 2000;
    fs.mkdirSync(topic, { recursive: true });
    const isOld = at < OLD_TOPICS;
    const board = isOld ? OLD_BOARD : undefined;
    save(`${topic}/topic.json`, { type: "topic", timestamp, title: writer.title(), author: writer.author(), board });
    for (let post = 1; post <= size; post++) {
      const parent =
        post > 1 && writer.random() < 0.7 ? pad(Math.max(1, post - 1 - Math.floor(writer.random() ** 2 * 12))) : null;
      save(`${topic}/${pad(post)}.json`, {
        type: "post",
        timestamp: timestamp + (post - 1) * 600,
        author: writer.author(),
        signature: isOld && post === 1 ? OLD_SIGNATURE : undefined,
        response_to: parent,
        content: (nextContent ?? writer.content)(),
      });
    }
  }
}
