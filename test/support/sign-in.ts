// Signs in through the desk's form in a real browser.
import { PASSWORD } from "./forum.js";

export async function signIn(page) {
  await page.getByLabel("Name").fill("mod");
  await page.getByLabel("Password").fill(PASSWORD);
  await Promise.all([page.waitForEvent("load"), page.keyboard.press("Enter")]);
}

/** The real command, after which a browser gets the form and no Basic challenge. */
export const addFormModerator = (site) => site.tryCli(["moderator", "add", "mod"], { input: `${PASSWORD}\n` });
