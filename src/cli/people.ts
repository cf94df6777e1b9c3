// The commands about people: bans, trusted signatures, moderators.
import type { Command } from "commander";
import type { Forum } from "../actions/forum.js";
import { activeBans, ban, isWideRange, unban } from "../actions/moderators/bans.js";
import { itemsFrom, removeAll, repliesByOthers, setTrust } from "../actions/moderators/posters.js";
import { formatItem, parseItem } from "../model/ids.js";
import { submissionText } from "../model/submission.js";
import { excerpt } from "../model/text.js";
import type { Ban } from "../store/ledgers.js";
import { addCommand, commandLineActor, readKeys } from "./input.js";
import { addReasonOption } from "./moderate.js";
import { addModeratorCommands } from "./moderators.js";
import { formatTime, pluralize, printLine, printList } from "./output.js";
import { withForum } from "./session.js";
import { addTellOptions, type TellOptions, tellingActor } from "./tell.js";

const FORCE_HELP = "even if the item came from a proxy's address, which all visitors may share";

const formatEnd = ({ expires }: Ban): string => (expires ? `until ${formatTime(expires)}` : "without end");
const formatBan = (entry: Ban): string => `${entry.id}  ${entry.range}  ${formatEnd(entry)}  ${entry.reason}`.trim();

type RemoveFromOptions = TellOptions & Partial<Record<"spam" | "force" | "dryRun" | "yes", boolean>>;

async function isConfirmed(question: string): Promise<boolean> {
  printLine(`${question} [y/N]`);
  for await (const key of readKeys()) return key.toLowerCase() === "y";
  return false;
}

async function removeFrom(forum: Forum, target: string, options: RemoveFromOptions): Promise<void> {
  const actor = tellingActor(forum, options);
  const listed = itemsFrom(forum, target, options);
  for (const submission of listed) {
    const others = repliesByOthers(forum, submission, listed);
    const note = others > 0 ? `  [hides ${pluralize(others, "post")} by others]` : "";
    printLine(`${formatItem(submission.item).padEnd(11)}  ${excerpt(submissionText(submission), 70)}${note}`);
  }
  const asks = process.stdin.isTTY && !options.yes && listed.length > 0;
  if (options.dryRun || (asks && !(await isConfirmed(`Remove ${pluralize(listed.length, "item")}?`))))
    return printLine("Nothing was removed.");
  const removed = await removeAll(forum, listed, actor, Boolean(options.spam));
  printLine(`Removed ${pluralize(removed.length, "item")}. ${removed.map(formatItem).join(" ")}`.trim());
}

export function addPeopleCommands(program: Command): void {
  addCommand(
    program,
    "ban <target>",
    "Ban an address, a range, or an item's poster from writing",
    'ban 192.0.2.0/24 --days 30 --reason "link spam"',
  )
    .option("--days <days>", "how long; without this, there is no end", "")
    .option("--reason <text>", "why; the visitor is told")
    .option("--force", FORCE_HELP)
    .option("--shorten", "even if the item's poster has a ban that ends later")
    .action((target: string, options, command) =>
      withForum(command, async (forum) => {
        // Whoever names an item may not know that its address is banned already.
        const shorten = options.shorten || !parseItem(target.trim());
        const made = await ban(forum, target, options.days, commandLineActor(options), { ...options, shorten });
        printLine(`Banned: ${formatBan(made)}`);
        if (made.shortened) printLine(`This shortens the ban that was ${formatEnd(made.shortened)}.`);
        if (isWideRange(target))
          printLine(`Warning: so wide a range hits many who have done nothing. To lift it: engawa unban ${made.id}`);
      }),
    );

  addReasonOption(
    addCommand(program, "unban <target>", "Lift a ban, named by its id or by what was banned", "unban 192.0.2.0/24"),
  ).action((target: string, options, command) =>
    withForum(command, async (forum) =>
      printLine(`Lifted ${(await unban(forum, target, commandLineActor(options))).id}.`),
    ),
  );

  addCommand(program, "bans", "List the bans in force", "bans --json")
    .option("--json", "print JSON")
    .action(({ json }, command) =>
      withForum(command, (forum) => {
        const bans = activeBans(forum);
        printList(bans, json, formatBan, "Nobody is banned.");
        if (bans.length > 0 && !json && !forum.config.use_addresses)
          printLine("None has any effect, since use_addresses is false.");
      }),
    );

  const removal = addCommand(
    program,
    "remove-from <target>",
    "List and remove everything recent from an address, a range, or an item's poster",
    "remove-from 621/34 --spam",
  );
  addTellOptions(addReasonOption(removal))
    .option("--dry-run", "only list them")
    .option("--yes", "do not ask, even on a terminal")
    .option("--spam", "also teach the spam filter")
    .option("--force", FORCE_HELP)
    .action((target: string, options, command) => withForum(command, (forum) => removeFrom(forum, target, options)));

  const trustCommands = [
    ["trust", "Let a signature's posts skip the queue", "Trusted"],
    ["untrust", "Make a signature's posts wait like any other", "No longer trusted:"],
  ] as const;
  for (const [name, description, pastTense] of trustCommands) {
    addReasonOption(addCommand(program, `${name} <signature-or-item>`, description, `${name} 621/34`)).action(
      (target: string, options, command) =>
        withForum(command, async (forum) =>
          printLine(`${pastTense} ◆${await setTrust(forum, target, name === "trust", commandLineActor(options))}.`),
        ),
    );
  }

  addModeratorCommands(program);
}
