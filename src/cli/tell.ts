// The options that give a message for an item's author.

import type { Command } from "commander";
import type { Forum } from "../actions/forum.js";
import type { Actor } from "../actions/moderators/log.js";
import { messageOf } from "../actions/moderators/messages.js";
import { stringsOf } from "../actions/strings.js";
import { commandLineActor } from "./input.js";

export interface TellOptions {
  reason?: string;
  tell?: string;
  tellReady?: string;
}

export const addTellOptions = (command: Command): Command =>
  command
    .option("--tell <text>", "a message that the author's private page shows")
    .option("--tell-ready <name>", "a ready message: off_topic, unkind, personal, advert or duplicate");

export function tellingActor(forum: Forum, options: TellOptions): Actor {
  const { tell, tellReady } = options;
  const message = tell || tellReady ? messageOf(stringsOf(forum), tellReady, tell) : undefined;
  return { ...commandLineActor(options), message };
}
