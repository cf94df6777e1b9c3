// The catalog's tables. A catalog of another version is thrown away and rebuilt, so there are no migrations.
import { SEARCH_SCHEMA } from "./search/schema.js";

/** Raise it with any change to the tables or to how words are folded. */
export const SCHEMA_VERSION = 15;

export const SCHEMA = `
CREATE TABLE facts (name TEXT PRIMARY KEY, value) WITHOUT ROWID;

-- A row a file; post 0 is the topic's own. "key" finds an item by its author's key or its imported source.
-- "standing" is 'vacated' where a post has moved away, or has yet to arrive, and for a merged topic.
-- "waiting" is the time since which the item, or an edit of it, has been in the queue.
-- "doc" is the rowid of its text in the search table.
-- "mentions" is a JSON array of the posts of the same topic that a post mentions, or null if there are none.
-- "published" is the time since which a post has been public; a topic has one only if it began with a title alone.
-- "signature" is null unless the item is public. "listed_in" is its topic's board, or null while that topic is hidden.
-- "withheld" says why a file holds words that are in no table here: 'held', 'removed' or 'edit'. Null if it holds none.
-- "picture_bytes" is the size of a post's pictures in any state, or null if it has none.
-- "awaits" is a JSON array of the sources that an imported mail replies to and that have not been imported, or null.
CREATE TABLE items (
  topic INTEGER, post INTEGER, parent INTEGER, listed INTEGER, standing TEXT, time REAL,
  stamp TEXT, key TEXT, waiting REAL, doc INTEGER, mentions TEXT,
  published REAL, bumps INTEGER, signature TEXT, listed_in TEXT, withheld TEXT, picture_bytes INTEGER,
  awaits TEXT,
  PRIMARY KEY (topic, post)
) WITHOUT ROWID;
CREATE INDEX items_waiting ON items (waiting) WHERE waiting IS NOT NULL;
CREATE INDEX items_by_key ON items (key) WHERE key IS NOT NULL;
CREATE INDEX items_by_doc ON items (doc) WHERE doc IS NOT NULL;
CREATE INDEX items_by_time ON items (time);
CREATE INDEX items_hidden ON items (time, topic, post, withheld, listed_in, doc)
  WHERE withheld IS NOT NULL OR (listed_in IS NULL AND doc IS NOT NULL);
CREATE INDEX topic_recent ON items (topic, published) WHERE published IS NOT NULL;
CREATE INDEX items_recent ON items (published) WHERE published IS NOT NULL AND listed_in IS NOT NULL;
CREATE INDEX board_recent ON items (listed_in, published) WHERE published IS NOT NULL AND listed_in != '';
CREATE INDEX items_signed ON items (signature, published)
  WHERE signature IS NOT NULL AND published IS NOT NULL AND listed_in IS NOT NULL;

-- A row for each public post and each signature that it replies to.
CREATE TABLE answers (
  topic INTEGER, post INTEGER, signature TEXT, published REAL, PRIMARY KEY (topic, post, signature)
) WITHOUT ROWID;
CREATE INDEX answers_recent ON answers (signature, published);

-- A row a folder, with what the list needs. "highest" never falls, so a deleted post's number stays used.
-- "active" is when its "latest" post became public. "bumped", which orders the list, leaves out replies with bump=no.
-- "solution" is the reply that its file marks as the answer, or 0; "solved" says that this reply is public.
-- "revisions" is a random token, then the posts whose rows were written since it was drawn: see outline.ts.
CREATE TABLE topics (
  id INTEGER PRIMARY KEY, stamp TEXT, listed INTEGER, board TEXT, pinned INTEGER, opening INTEGER,
  created REAL, active REAL, bumped REAL, latest INTEGER, replies INTEGER, highest INTEGER, revisions TEXT,
  solution INTEGER, solved INTEGER
);
CREATE INDEX topics_active ON topics (pinned, bumped, id) WHERE listed;
CREATE INDEX topics_new ON topics (created, id) WHERE listed;
CREATE INDEX board_active ON topics (board, pinned, bumped, id) WHERE listed AND board != '';
CREATE INDEX board_new ON topics (board, created, id) WHERE listed AND board != '';
CREATE INDEX unsolved_active ON topics (pinned, bumped, id) WHERE listed AND NOT solved;
CREATE INDEX unsolved_new ON topics (created, id) WHERE listed AND NOT solved;
CREATE INDEX unsolved_board_active ON topics (board, pinned, bumped, id) WHERE listed AND NOT solved AND board != '';
CREATE INDEX unsolved_board_new ON topics (board, created, id) WHERE listed AND NOT solved AND board != '';

-- Counting rows takes as long as reading them, so the counts are kept.
CREATE TABLE counts (board TEXT PRIMARY KEY, topics INTEGER, solved INTEGER) WITHOUT ROWID;
CREATE TRIGGER count_new AFTER INSERT ON topics WHEN new.listed BEGIN
  INSERT INTO counts VALUES (new.board, 1, new.solved)
    ON CONFLICT DO UPDATE SET topics = topics + 1, solved = solved + new.solved;
END;
CREATE TRIGGER count_gone AFTER DELETE ON topics WHEN old.listed BEGIN
  UPDATE counts SET topics = topics - 1, solved = solved - old.solved WHERE board = old.board;
END;

${SEARCH_SCHEMA}

-- The HTML of public posts, by the renderer that "facts" names. Only a topic's first post has a "summary".
CREATE TABLE rendered (topic INTEGER, post INTEGER, text_hash TEXT, id INTEGER, PRIMARY KEY (topic, post)) WITHOUT ROWID;
CREATE TABLE rendered_html (id INTEGER PRIMARY KEY, summary TEXT, html TEXT);

CREATE TABLE spent_tokens (token TEXT PRIMARY KEY) WITHOUT ROWID;

-- For the quota of pictures, and for imports.
CREATE INDEX items_with_pictures ON items (picture_bytes) WHERE picture_bytes IS NOT NULL;
CREATE INDEX items_awaiting ON items (topic) WHERE awaits IS NOT NULL;

PRAGMA user_version = ${SCHEMA_VERSION};
`;
