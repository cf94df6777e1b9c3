// Made-up dumps of phpBB's database. A table is a list of rows, each an object of the columns that matter to a test.

const COLUMNS = {
  posts:
    "post_id topic_id forum_id poster_id icon_id poster_ip post_time post_approved post_reported enable_bbcode enable_smilies enable_magic_url enable_sig post_username post_subject post_text post_checksum post_attachment bbcode_bitfield bbcode_uid post_postcount post_edit_time post_edit_reason post_edit_user post_edit_count post_edit_locked post_visibility post_delete_time post_delete_reason post_delete_user",
  topics:
    "topic_id forum_id icon_id topic_attachment topic_approved topic_reported topic_title topic_poster topic_time topic_time_limit topic_views topic_replies topic_replies_real topic_status topic_type topic_first_post_id topic_first_poster_name topic_first_poster_colour topic_last_post_id topic_last_poster_id topic_last_poster_name topic_last_poster_colour topic_last_post_subject topic_last_post_time topic_last_view_time topic_moved_id topic_bumped topic_bumper poll_title poll_start poll_length poll_max_options poll_last_vote poll_vote_change topic_visibility topic_delete_time topic_delete_reason topic_delete_user topic_posts_approved topic_posts_unapproved topic_posts_softdeleted",
  forums:
    "forum_id parent_id left_id right_id forum_parents forum_name forum_desc forum_desc_bitfield forum_desc_options forum_desc_uid forum_link forum_password forum_style forum_image forum_rules forum_rules_link forum_rules_bitfield forum_rules_options forum_rules_uid forum_topics_per_page forum_type forum_status forum_flags",
  users:
    "user_id user_type group_id user_permissions user_perm_from user_ip user_regdate username user_password user_email",
  attachments:
    "attach_id post_msg_id topic_id in_message poster_id is_orphan physical_filename real_filename download_count attach_comment",
  acl_groups: "group_id forum_id auth_option_id auth_role_id auth_setting",
  acl_users: "user_id forum_id auth_option_id auth_role_id auth_setting",
  acl_options: "auth_option_id auth_option is_global",
  acl_roles_data: "role_id auth_option_id auth_setting",
  user_group: "group_id user_id group_leader user_pending",
  config: "config_name config_value is_dynamic",
  poll_options: "poll_option_id topic_id poll_option_text poll_option_total",
  privmsgs: "msg_id author_ip message_text",
};
const ONLY_IN_30 = /^(?:post|topic)_approved|^topic_replies/;
const SINCE_31 = /_visibility|_delete_|^topic_posts_/;
const IS_TEXT = /(?:name|text|subject|title|password|desc|uid|comment|value|_ip|email)$/;

const escaped = (text) => `'${text.replace(/[\\'"]/g, "\\$&").replaceAll("\n", "\\n")}'`;

/** Yields the SQL in parts. `rows` may be a generator. */
export function* tableSql(
  table,
  rows,
  { prefix = "phpbb_", is30 = false, names = "create", string = escaped, extra = [] } = {},
) {
  const columns = COLUMNS[table]
    .split(" ")
    .filter((name) => !(is30 ? SINCE_31 : ONLY_IN_30).test(name))
    .concat(extra[table] ?? []);
  const name = `\`${prefix}${table}\``;
  const literal = (row, column) => {
    const value = row[column.replace(/(?<=^post|^topic)_approved/, "_visibility")] ?? (IS_TEXT.test(column) ? "" : 0);
    return typeof value === "string" ? string(value) : value;
  };
  if (names === "create")
    yield `CREATE TABLE ${name} (\n${columns.map((column) => `  \`${column}\` varchar(8) DEFAULT ',)',\n`).join("")}  KEY \`a\` (\`a\`,\`b\`)\n);\n`;
  let count = 0;
  for (const row of rows) {
    const head = `${count ? ";\n" : ""}INSERT INTO ${name} ${names === "insert" ? `(${columns.join(", ")}) ` : ""}VALUES `;
    yield `${count++ % 2000 ? "," : head}(${columns.map((column) => literal(row, column))})`;
  }
  if (count) yield ";\n";
}

export const phpbbDump = (tables, options?) =>
  Object.entries(tables)
    .flatMap(([table, rows]) => [...tableSql(table, rows, options)])
    .join("");

export const [F_LIST, F_READ, F_DOWNLOAD, U_DOWNLOAD, F_ALL] = [11, 12, 13, 14, 15];
export const [READ_ONLY_ROLE, NO_ACCESS_ROLE] = [17, 16];

export const forum = (id, name, more = {}) => ({ forum_id: id, forum_name: name, forum_type: 1, ...more });

export const topic = (id, forum, title, more = {}) => ({
  topic_id: id,
  forum_id: forum,
  topic_title: title,
  topic_visibility: 1,
  ...more,
});

export const post = (id, topic, text, more = {}) => ({
  post_id: id,
  topic_id: topic,
  poster_id: 2,
  poster_ip: "192.0.2.7",
  post_time: 1_500_000_000 + id * 60,
  post_text: text,
  bbcode_uid: "u1d",
  post_visibility: 1,
  ...more,
});

/** The tables of a site at https://old.example/forum, where guests may read `openForums`. */
export const siteTables = (openForums, config = {}) => ({
  acl_groups: [
    { group_id: 1, auth_option_id: U_DOWNLOAD, auth_setting: 1 },
    ...openForums.map((id) => ({ group_id: 1, forum_id: id, auth_role_id: READ_ONLY_ROLE })),
  ],
  acl_options: ["f_list", "f_read", "f_download", "u_download", "f_"].map((name, at) => ({
    auth_option_id: F_LIST + at,
    auth_option: name,
  })),
  acl_roles_data: [
    ...[F_LIST, F_READ, F_DOWNLOAD].map((id) => ({ role_id: READ_ONLY_ROLE, auth_option_id: id, auth_setting: 1 })),
    { role_id: NO_ACCESS_ROLE, auth_option_id: F_ALL, auth_setting: 0 },
  ],
  config: Object.entries({
    board_startdate: "1400000000",
    server_protocol: "https://",
    server_name: "old.example",
    server_port: "80",
    script_path: "/forum",
    smtp_password: "hush-smtp",
    ...config,
  }).map(([name, value]) => ({ config_name: name, config_value: value })),
  user_group: [
    { group_id: 1, user_id: 1 },
    { group_id: 2, user_id: 2 },
  ],
  users: [
    { user_id: 1, username: "Anonymous" },
    { user_id: 2, username: "Ann &amp; Co", user_password: "hush-hash", user_email: "hush@old.example" },
  ],
});
