// Lists everything in a forum folder that is damaged, stray or inconsistent. It changes nothing.
import { whyQuestionsAreUnused } from "../actions/authors/questions.js";
import { secondsRuleWarning } from "../actions/authors/rules.js";
import { settingWarnings, staticFileProblems } from "../actions/setting-problems.js";
import { type Environment, loadConfig } from "../config/load.js";
import type { Config } from "../config/settings.js";
import { parseQuestions } from "../guards/questions.js";
import { parseRules } from "../guards/rules.js";
import { parsePaddedId } from "../model/ids.js";
import { firstPostOf } from "../model/opening.js";
import { isTopicListed } from "../model/visibility.js";
import { attempt, errorMessage } from "../platform/errors.js";
import { statOf } from "../platform/files.js";
import { createLog } from "../platform/log.js";
import type { Progress } from "../platform/slices.js";
import { serverLinks } from "../render/links.js";
import { checkThemeSettings, createSite } from "../render/site.js";
import { openDisk } from "../store/disk.js";
import { UnsupportedFileSystem } from "../store/file-system.js";
import { checkFormatAllowingDamage, isReadOnly } from "../store/format.js";
import { type Finding, inspectFolder, inspectTopic } from "../store/inspect.js";
import { type Layout, PLACES } from "../store/layout.js";
import { openStore, readConfig, type Store } from "../store/store.js";
import { readLines, readText } from "../store/text-file.js";
import { openThemeFiles } from "../store/theme-files.js";

const quietStore = (layout: Layout, config: Config): Store =>
  openStore(layout, config, createLog({ level: "error", format: "text", write() {} }), Date.now);

export function checkForum(layout: Layout, environment: Environment, progress?: Progress): Finding[] {
  const findings: Finding[] = [];
  /** `findProblems` returns the file's problems as an array, or throws one. */
  function check(file: string, findProblems: () => unknown): void {
    const { value, error } = attempt(findProblems);
    const problems = error ? [errorMessage(error)] : Array.isArray(value) ? value : [];
    for (const problem of problems) findings.push({ file, problem: `damaged: ${problem}` });
  }
  const textOf = (name: "rules" | "questions"): string =>
    attempt(() => readLines(layout.place(name)).join("\n")).value ?? "";
  const describeBadLines = (lines: number[]): string[] => lines.map((line) => `line ${line} cannot be understood`);

  const { problem } = checkFormatAllowingDamage(layout);
  check(PLACES.format, () => problem && [problem]);
  let config = loadConfig("", {});
  check(PLACES.config, () => {
    config = readConfig(layout, environment);
  });
  const store = quietStore(layout, config);
  check(PLACES.secret, () => store.hmac("check", ""));
  check(PLACES.rules, () => readText(layout.place("rules")));
  const rulebook = parseRules(textOf("rules"));
  check(PLACES.rules, () => describeBadLines(rulebook.badLines.map(({ line }) => line)));
  if (!config.enable_maptcha && rulebook.rules.some(({ kind }) => kind === "seconds"))
    findings.push({ file: PLACES.rules, problem: `inconsistent: the rule on seconds ${secondsRuleWarning(config)}` });
  check(PLACES.questions, () => readText(layout.place("questions")));
  const { questions, badLines } = parseQuestions(textOf("questions"));
  check(PLACES.questions, () => badLines.map(({ line, why }) => `line ${line} ${why}`));
  for (const ledger of Object.values(store.ledgers))
    check(ledger.name, () => describeBadLines(ledger.badLineNumbers()));
  check(PLACES.templates, () => {
    const files = openThemeFiles(layout, config.file_re);
    const site = createSite({
      config,
      files,
      links: serverLinks(""),
      addressOf: () => "",
      pictures: store.pictures,
      hasModerators: () => false,
    });
    const whyNotAsked = questions.length > 0 && whyQuestionsAreUnused(config.enable_maptcha, site.sumOnlyTemplates());
    if (whyNotAsked)
      findings.push({ file: PLACES.questions, problem: `inconsistent: they are not asked, since ${whyNotAsked}` });
    checkThemeSettings(site);
    return site.templates.problems();
  });
  return [...findings, ...inspectFolder(layout, store.items, progress)];
}

/** A write that is half done looks inconsistent, so topics with findings are inspected again under the change lock. */
export async function confirmFindings(layout: Layout, findings: Finding[]): Promise<Finding[]> {
  const { items, locks } = quietStore(layout, loadConfig("", {}));
  if (!statOf(layout.place("changeLock"))?.isFile() || isReadOnly(layout)) return findings;
  const topicOf = ({ file }: Finding): number | undefined => parsePaddedId(/^topics\/(\d+)\//.exec(file)?.[1] ?? "");
  const confirmed = findings.filter((finding) => !topicOf(finding));
  try {
    for (const topic of new Set(findings.flatMap((finding) => topicOf(finding) ?? [])))
      await locks.withChangeLock(async () => confirmed.push(...inspectTopic(layout, items, topic)));
    return confirmed;
  } catch {
    // Whoever may not take the lock, or waits in vain, still gets the findings.
    return findings;
  }
}

/** Apart from `checkForum`, since an archive is checked without the environment that completes its settings. */
export function checkSettings(layout: Layout, environment: Environment): Finding[] {
  const config = attempt(() => readConfig(layout, environment)).value;
  if (!config) return [];
  const { items } = quietStore(layout, config);
  const boards = new Set<string>();
  for (const id of items.topicIds()) {
    const topic = items.loadTopic(id).value;
    if (topic?.board && isTopicListed(topic, () => items.loadPost(firstPostOf(id)).value)) boards.add(topic.board);
  }
  return [
    ...(attempt(() => staticFileProblems(layout, config)).value ?? []).map((problem) => `inconsistent: ${problem}`),
    ...settingWarnings(config, [...boards]).map((warning) => `warning: ${warning}`),
  ].map((problem) => ({ file: PLACES.config, problem }));
}

/** Detects an unsupported file system by a write in the scratch folder, and lock files that are not files. */
export async function checkFileSystem(layout: Layout): Promise<Finding[]> {
  if (isReadOnly(layout)) return [];
  const error: unknown = await openDisk(layout)
    .testWrite()
    .catch((failure) => failure);
  const damagedLocks = (["serverLock", "changeLock"] as const).filter(
    (name) => statOf(layout.place(name))?.isFile() === false,
  );
  return [
    ...(error instanceof UnsupportedFileSystem ? [{ file: ".", problem: error.message }] : []),
    ...damagedLocks.map((name) => ({
      file: PLACES[name],
      problem: "damaged: it should be a file. Delete it; it holds no data",
    })),
  ];
}
