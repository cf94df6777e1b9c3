// Collects what an import needs from the tables of each phpBB in a dump. No other column is ever decoded or stored.
import { isUtf8 } from "node:buffer";
import { decodeAs, decodeByGuess } from "../../../model/decode.js";
import type { ReadContext } from "../source.js";
import { columnFinder, TABLE_NAMES, type TableName } from "./columns.js";
import { type Installation, newInstallation, type Visibility } from "./installation.js";
import { type Grant, GUEST_USER } from "./permissions.js";
import type { OnTable } from "./sql-dump.js";

interface Row {
  text(column: string): string;
  number(column: string): number;
}

/** The config table also holds passwords. */
const WANTED_CONFIG = /^(?:server_(?:protocol|name|port)|script_path|board_startdate|posts_per_page|upload_path)$/;

/** phpBB 3.0 has only the column for approval. */
function visibilityOf({ text }: Row, of: "post" | "topic"): Visibility {
  const value = text(`${of}_visibility`) || text(`${of}_approved`);
  return value === "1" ? "approved" : value === "2" ? "deleted" : "unapproved";
}

const grantOf = ({ number }: Row): Grant => ({
  forum: number("forum_id"),
  role: number("auth_role_id"),
  option: number("auth_option_id"),
  setting: number("auth_setting"),
});

const COLLECTORS: Record<TableName, (row: Row, into: Installation) => unknown> = {
  acl_groups: (row, { permissions }) => permissions.ofGroups.push({ ...grantOf(row), group: row.number("group_id") }),
  acl_users: (row, { permissions }) => row.number("user_id") === GUEST_USER && permissions.ofGuest.push(grantOf(row)),
  acl_roles_data: (row, { permissions }) => permissions.ofRoles.push({ ...grantOf(row), role: row.number("role_id") }),
  acl_options: ({ text, number }, { permissions }) =>
    permissions.options.set(text("auth_option"), number("auth_option_id")),
  user_group: ({ number }, { permissions }) =>
    number("user_id") === GUEST_USER && !number("user_pending") && permissions.memberships.push(number("group_id")),
  groups: ({ text, number }, { permissions }) =>
    text("group_name") === "GUESTS" && permissions.guestsGroup.push(number("group_id")),
  config: ({ text }, { config }) =>
    WANTED_CONFIG.test(text("config_name")) && config.set(text("config_name"), text("config_value")),
  bbcodes: ({ text }, { bbcodes }) => bbcodes.push([text("bbcode_match"), text("bbcode_tpl")]),
  users({ text, number }, into): void {
    into.names.put(number("user_id"), text("username"));
    if (number("user_id") === GUEST_USER) into.guestCreated = number("user_regdate");
  },
  privmsgs: (_, into) => into.privateMessageCount++,
  poll_options({ text, number }, { pollOptions }): void {
    const topic = number("topic_id");
    const option = { text: text("poll_option_text"), votes: number("poll_option_total") };
    pollOptions.put(topic * 1000 + number("poll_option_id"), option, topic);
  },
  attachments({ text, number }, { attachments }): void {
    // Those of private messages have a message's id in the same column as a post's.
    if (text("in_message") !== "0" || number("is_orphan")) return;
    const file = {
      name: text("real_filename"),
      storedName: text("physical_filename"),
      comment: text("attach_comment"),
    };
    attachments.put(number("attach_id"), file, number("post_msg_id"));
  },
  forums: ({ text, number }, { forums }) =>
    forums.set(number("forum_id"), {
      id: number("forum_id"),
      parent: number("parent_id"),
      position: number("left_id"),
      name: text("forum_name"),
      description: text("forum_desc"),
      uid: text("forum_desc_uid"),
      holdsTopics: (text("forum_type") || "1") === "1",
      hasPassword: text("forum_password") !== "",
      isLocked: number("forum_status") === 1,
    }),
  topics(row, { topics }): void {
    const { text, number } = row;
    const topic = {
      id: number("topic_id"),
      forum: number("forum_id"),
      visibility: visibilityOf(row, "topic"),
      title: text("topic_title"),
      isLocked: number("topic_status") === 1,
      isPinned: number("topic_type") > 0,
      pollTitle: text("poll_title"),
      // The extensions Topic Solved and Best Answer.
      solution: number("topic_solved") || number("answer_post_id"),
    };
    topics.put(topic.id, topic, number("topic_moved_id"));
  },
  posts(row, into): void {
    const { text, number } = row;
    const [id, topic, time] = [number("post_id"), number("topic_id"), number("post_time")];
    const visibility = visibilityOf(row, "post");
    const unlessDeleted = (column: string): string => (visibility === "deleted" ? "" : text(column));
    const post = {
      ...{ id, topic, time, visibility, poster: number("poster_id"), uid: text("bbcode_uid") },
      guestName: unlessDeleted("post_username"),
      subject: unlessDeleted("post_subject"),
      text: unlessDeleted("post_text"),
    };
    into.posts.put([time, id].map((part) => String(part).padStart(11, "0")).join(""), post, topic);
    into.lastPostTime = Math.max(into.lastPostTime, time);
  },
};

/** Fills `installations`, by database and prefix. */
export function collectTables(installations: Map<string, Installation>, { scratch, encoding }: ReadContext): OnTable {
  // A dump mixes encodings: its binary columns hold UTF-8, whatever the rest was converted to.
  function decode(value: string): string {
    if (!/[\x80-\xff]/.test(value)) return value;
    const bytes = Buffer.from(value, "latin1");
    return (encoding && !isUtf8(bytes) && decodeAs(encoding, bytes)) || decodeByGuess(bytes);
  }

  return ({ database, name, columns }) => {
    const table = TABLE_NAMES.find((known) => name.toLowerCase().endsWith(known));
    const findColumns = table && columnFinder(table, columns);
    if (!table || !findColumns) return undefined;
    const prefix = name.slice(0, -table.length);
    const into = installations.get(`${database}.${prefix}`) ?? newInstallation(prefix, scratch);
    installations.set(`${database}.${prefix}`, into);
    return (row) => {
      const order = findColumns(row);
      (order ? into.found : into.unreadable).add(table);
      const text = (column: string): string => decode(row.value(order?.indexOf(column) ?? -1));
      if (order) COLLECTORS[table]({ text, number: (column) => Number(text(column)) || 0 }, into);
    };
  };
}
