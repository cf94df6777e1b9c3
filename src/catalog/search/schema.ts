// The catalog's tables for search.
import { BLOCK_ROWS, BLOCK_TAG } from "./tags.js";

export const SEARCH_SCHEMA = `
-- The folded words of each public text. "tags" and "block" hold the tokens of tags.ts.
-- A row is never deleted, but overwritten with zeros. A delete makes SQLite move other rows between pages, and even
-- secure_delete leaves their old copies behind.
CREATE TABLE texts (
  id INTEGER PRIMARY KEY, title, author, body, tags, block AS ('${BLOCK_TAG}' || (id / ${BLOCK_ROWS}))
);

-- Their index. Words arrive folded, so the plainest tokenizer serves. Secure deletion takes erased ones out at once.
CREATE VIRTUAL TABLE search USING fts5 (
  title, author, body, tags, block, content = texts, content_rowid = id, tokenize = 'ascii', columnsize = 0
);
INSERT INTO search (search, rank) VALUES ('secure-delete', 1);
-- A rebuild that gathers more words before it writes them has fewer pieces to merge.
INSERT INTO search (search, rank) VALUES ('hashsize', 16000000), ('automerge', 8);

-- The words of the search table, among which a query finds those of its own stem. So nothing here depends on the
-- language. "spelling" is the word with its accents, which stemmers need.
CREATE TABLE vocabulary (word TEXT, spelling TEXT, PRIMARY KEY (word, spelling)) WITHOUT ROWID;
`;
