// The command that sends a test alert by mail and webhook.
import type { Command } from "commander";
import { Failure } from "../platform/errors.js";
import { addCommand } from "./input.js";
import { printError, printLine } from "./output.js";
import { withForum } from "./session.js";

export function addAlertCommands(program: Command): void {
  const alerts = addCommand(program, "alerts", "Try the mail and the webhook that tell the moderators", "alerts test");
  addCommand(alerts, "test", "Send a test by mail and webhook, and say what failed", "alerts test").action(
    (_, command) =>
      withForum(command, async (forum) => {
        const { sendTestAlerts } = await import("../actions/alerts/alerts.js");
        const results = await sendTestAlerts(forum);
        if (results.length === 0)
          throw new Failure("There is nothing to test. Set webhook_url, or smtp_url with alert_from and alert_to.");
        for (const { channel, failure } of results) {
          if (failure) printError(`${channel} failed: ${failure}`);
          else printLine(`${channel}: sent.`);
        }
        if (!forum.config.base_url) printLine("Set base_url, so that alerts link to the desk's public address.");
      }),
  );
}
