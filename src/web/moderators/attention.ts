// What an owner should see to. Each is worked out when the page is shown, so it goes once it is put right.
import type { FastifyRequest } from "fastify";
import { ifAvailable } from "../../catalog/catalog.js";
import { countTopics } from "../../catalog/queries.js";
import { attempt } from "../../platform/errors.js";
import { freeBytesAt } from "../../platform/files.js";
import { lastBackupAt } from "../../store/last-backup.js";
import { deskLink } from "./frame.js";
import type { Desk } from "./gate.js";

const BACKUP_SECONDS = 8 * 86_400;
const LOW_DISK_MB = 500;

interface Concern {
  text: string;
  /** The page that puts it right, and its label. */
  remedy?: { link: string; label: string };
}

function backupConcern(desk: Desk): Concern[] {
  const { forum } = desk;
  const { t, dates } = desk.site();
  const last = lastBackupAt(forum);
  const isDue = last ? forum.now() / 1000 - last > BACKUP_SECONDS : ifAvailable(() => countTopics(forum.catalog)) !== 0;
  const text = last ? t("attention.old_backup", { when: dates.show(last) }) : t("attention.no_backup");
  return isDue ? [{ text, remedy: { link: deskLink(desk, "backup"), label: t("attention.get_backup") } }] : [];
}

/** The proxy is judged by the owner's own request, since any visitor can send a forwarding header. */
export function concernsOf(desk: Desk, request: FastifyRequest): Concern[] {
  const { config, settings, store } = desk.forum;
  const { t } = desk.site();
  const megabytes = attempt(() => Math.floor(freeBytesAt(store.layout.root) / 2 ** 20)).value ?? LOW_DISK_MB;
  const texts = [
    ...(megabytes < LOW_DISK_MB ? [t("attention.disk", { megabytes })] : []),
    ...(desk.isHiddenByProxy(request) ? [t(config.socket ? "attention.socket" : "attention.proxy")] : []),
    ...desk.alerts.failures().map((cause) => t("attention.alert", { cause })),
    ...settings.unapplied(),
  ];
  return [...backupConcern(desk), ...texts.map((text) => ({ text }))];
}
