-- Which rows have each run of three characters in their `search` column. Triggers keep these tables, so a backup
-- leaves them out. Small pages let a search skip through the list of a run that nearly every row has.

CREATE VIRTUAL TABLE user_trigrams USING fts5 (
    search, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);
INSERT INTO user_trigrams (user_trigrams, rank) VALUES ('pgsz', 500);
INSERT INTO user_trigrams (rowid, search) SELECT id, search FROM users;

CREATE TRIGGER user_added AFTER INSERT ON users BEGIN
    INSERT INTO user_trigrams (rowid, search) VALUES (new.id, new.search);
END;
CREATE TRIGGER user_reworded AFTER UPDATE OF search ON users WHEN new.search <> old.search BEGIN
    INSERT INTO user_trigrams (user_trigrams, rowid, search) VALUES ('delete', old.id, old.search);
    INSERT INTO user_trigrams (rowid, search) VALUES (new.id, new.search);
END;
CREATE TRIGGER user_removed AFTER DELETE ON users BEGIN
    INSERT INTO user_trigrams (user_trigrams, rowid, search) VALUES ('delete', old.id, old.search);
END;

-- The index knows rows by number, and VACUUM may change the rowids of `files`.
CREATE TABLE file_numbers (
    number INTEGER PRIMARY KEY NOT NULL,
    id TEXT NOT NULL UNIQUE
);
CREATE VIRTUAL TABLE file_trigrams USING fts5 (
    search, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);
INSERT INTO file_trigrams (file_trigrams, rank) VALUES ('pgsz', 500);
INSERT INTO file_numbers (id) SELECT id FROM files;
INSERT INTO file_trigrams (rowid, search) SELECT number, search FROM file_numbers JOIN files USING (id) ORDER BY number;

CREATE TRIGGER file_added AFTER INSERT ON files BEGIN
    INSERT INTO file_numbers (id) VALUES (new.id);
    INSERT INTO file_trigrams (rowid, search) SELECT number, new.search FROM file_numbers WHERE id = new.id;
END;
CREATE TRIGGER file_reworded AFTER UPDATE OF search ON files WHEN new.search <> old.search BEGIN
    INSERT INTO file_trigrams (file_trigrams, rowid, search)
        SELECT 'delete', number, old.search FROM file_numbers WHERE id = old.id;
    INSERT INTO file_trigrams (rowid, search) SELECT number, new.search FROM file_numbers WHERE id = new.id;
END;
CREATE TRIGGER file_removed AFTER DELETE ON files BEGIN
    INSERT INTO file_trigrams (file_trigrams, rowid, search)
        SELECT 'delete', number, old.search FROM file_numbers WHERE id = old.id;
    DELETE FROM file_numbers WHERE id = old.id;
END;
