// Tells phpBB's tables from others of the same name, and knows their columns for a dump that does not name them.
import type { DumpRow } from "./sql-dump.js";

/** Each table without its prefix, with a column that marks it as phpBB 3's. A name precedes any that it ends with. */
const MARKS = {
  acl_groups: "auth_setting",
  acl_options: "auth_option",
  acl_roles_data: "auth_setting",
  acl_users: "auth_setting",
  attachments: "physical_filename",
  bbcodes: "bbcode_tpl",
  config: "config_name",
  forums: "forum_name",
  groups: "group_name",
  poll_options: "poll_option_text",
  posts: "post_text",
  privmsgs: "message_text",
  topics: "topic_title",
  user_group: "user_id",
  users: "username",
};

export type TableName = keyof typeof MARKS;
export const TABLE_NAMES = Object.keys(MARKS).filter((name): name is TableName => name in MARKS);

/**
 * The order of columns in 3.0 and, if that differs, since 3.1. A number stands for so many that are not needed. Extensions
 * add theirs at the end, where "…" allows it. The visibility of posts and topics may come before or after those, so their
 * rows must fit exactly.
 */
const ORDERS: Record<TableName, string[]> = {
  acl_groups: ["group_id forum_id auth_option_id auth_role_id auth_setting"],
  acl_options: ["auth_option_id auth_option …"],
  acl_roles_data: ["role_id auth_option_id auth_setting"],
  acl_users: ["user_id forum_id auth_option_id auth_role_id auth_setting"],
  attachments: ["attach_id post_msg_id 1 in_message 1 is_orphan physical_filename real_filename 1 attach_comment …"],
  bbcodes: ["4 bbcode_match bbcode_tpl …"],
  config: ["config_name config_value …"],
  forums: [
    "forum_id parent_id left_id 2 forum_name forum_desc 2 forum_desc_uid 1 forum_password 8 forum_type forum_status …",
  ],
  groups: ["group_id 3 group_name …"],
  poll_options: ["poll_option_id topic_id poll_option_text poll_option_total …"],
  posts: [
    "post_id topic_id 1 poster_id 2 post_time post_approved 5 post_username post_subject post_text 3 bbcode_uid 6",
    "post_id topic_id 1 poster_id 2 post_time 5 post_username post_subject post_text 3 bbcode_uid 6 post_visibility 3",
  ],
  privmsgs: ["…"],
  topics: [
    "topic_id forum_id 2 topic_approved 1 topic_title 6 topic_status topic_type 10 topic_moved_id 2 poll_title 5",
    "topic_id forum_id 3 topic_title 4 topic_status topic_type 10 topic_moved_id 2 poll_title 5 topic_visibility 6",
  ],
  user_group: ["group_id user_id 1 user_pending …"],
  users: ["user_id 5 user_regdate username …"],
};

const expand = (order: string): string[] => order.replace(/\d+/g, (count) => " ".repeat(Number(count) - 1)).split(" ");
const KNOWN_ORDERS = new Map(TABLE_NAMES.map((table) => [table, ORDERS[table].map(expand)]));

/** A row of 3.0 with added columns can be as long as a newer one, but has a number where that has a name or title. */
const fits = (row: DumpRow, order: string[]): boolean =>
  order.at(-1) === "…"
    ? row.length >= order.length - 1
    : row.length === order.length &&
      !["post_username", "topic_title"].some((name) => row.isNumber(order.indexOf(name)));

/** Undefined for another program's table. What it returns gives a row's column names, if they can be known. */
export function columnFinder(
  table: TableName,
  named: string[] | undefined,
): ((row: DumpRow) => string[] | undefined) | undefined {
  if (named) return named.includes(MARKS[table]) ? () => named : undefined;
  return (row) => KNOWN_ORDERS.get(table)?.find((order) => fits(row, order));
}
