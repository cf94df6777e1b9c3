// The catalog's tables for search.

export const SEARCH_SCHEMA = `
-- Words arrive folded, so the plainest tokenizer serves. Secure deletion leaves no trace of erased ones.
-- "tags" and "block" hold the tokens of tags.ts.
CREATE VIRTUAL TABLE search USING fts5 (
  title, author, body, tags, block, tokenize = 'ascii', columnsize = 0
);
INSERT INTO search (search, rank) VALUES ('secure-delete', 1);
-- A rebuild that gathers more words before it writes them has fewer pieces to merge.
INSERT INTO search (search, rank) VALUES ('hashsize', 16000000), ('automerge', 8);

-- The words of the search table, among which a query finds those of its own stem. So nothing here depends on the
-- language. "spelling" is the word with its accents, which stemmers need.
CREATE TABLE vocabulary (word TEXT, spelling TEXT, PRIMARY KEY (word, spelling)) WITHOUT ROWID;
`;
