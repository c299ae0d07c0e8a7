-- Which rows have each run of three characters in their `search` column. Triggers keep these tables, so a backup
-- leaves them out. Small pages let a search skip through the list of a run that nearly every row has.
--
-- The `_runs` tables list the same by run, in order. Two spaces follow each text, so that every character begins a run
-- and a shorter word is found by the runs that begin with it.

CREATE VIRTUAL TABLE user_trigrams USING fts5 (
    search, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);
CREATE VIRTUAL TABLE user_runs USING fts5vocab (user_trigrams, instance);
INSERT INTO user_trigrams (user_trigrams, rank) VALUES ('pgsz', 500);
INSERT INTO user_trigrams (rowid, search) SELECT id, search || '  ' FROM users;

CREATE TRIGGER user_added AFTER INSERT ON users BEGIN
    INSERT INTO user_trigrams (rowid, search) VALUES (new.id, new.search || '  ');
END;
CREATE TRIGGER user_changed AFTER UPDATE OF search ON users WHEN new.search <> old.search BEGIN
    INSERT INTO user_trigrams (user_trigrams, rowid, search) VALUES ('delete', old.id, old.search || '  ');
    INSERT INTO user_trigrams (rowid, search) VALUES (new.id, new.search || '  ');
END;
CREATE TRIGGER user_removed AFTER DELETE ON users BEGIN
    INSERT INTO user_trigrams (user_trigrams, rowid, search) VALUES ('delete', old.id, old.search || '  ');
END;

-- The index knows rows by number, and VACUUM may change the rowids of `files`.
CREATE TABLE file_numbers (
    number INTEGER PRIMARY KEY NOT NULL,
    id TEXT NOT NULL UNIQUE
);
INSERT INTO file_numbers (id) SELECT id FROM files;

CREATE VIRTUAL TABLE file_trigrams USING fts5 (
    search, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);
CREATE VIRTUAL TABLE file_runs USING fts5vocab (file_trigrams, instance);
INSERT INTO file_trigrams (file_trigrams, rank) VALUES ('pgsz', 500);
INSERT INTO file_trigrams (rowid, search)
    SELECT number, search || '  ' FROM file_numbers JOIN files USING (id) WHERE folder_id IS NULL ORDER BY number;

-- Uploads have their own. In a shared one, a word that is common in the catalog would give a search of the uploads too
-- many candidates, and the reverse.
CREATE VIRTUAL TABLE upload_trigrams USING fts5 (
    search, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);
CREATE VIRTUAL TABLE upload_runs USING fts5vocab (upload_trigrams, instance);
INSERT INTO upload_trigrams (upload_trigrams, rank) VALUES ('pgsz', 500);
INSERT INTO upload_trigrams (rowid, search)
    SELECT number, search || '  ' FROM file_numbers JOIN files USING (id) WHERE folder_id IS NOT NULL ORDER BY number;

CREATE TRIGGER file_added AFTER INSERT ON files WHEN new.folder_id IS NULL BEGIN
    INSERT INTO file_numbers (id) VALUES (new.id);
    INSERT INTO file_trigrams (rowid, search) SELECT number, new.search || '  ' FROM file_numbers WHERE id = new.id;
END;
CREATE TRIGGER upload_added AFTER INSERT ON files WHEN new.folder_id IS NOT NULL BEGIN
    INSERT INTO file_numbers (id) VALUES (new.id);
    INSERT INTO upload_trigrams (rowid, search) SELECT number, new.search || '  ' FROM file_numbers WHERE id = new.id;
END;
CREATE TRIGGER file_changed AFTER UPDATE OF search, folder_id ON files
WHEN new.search <> old.search OR new.folder_id IS NOT old.folder_id BEGIN
    INSERT INTO file_trigrams (file_trigrams, rowid, search)
        SELECT 'delete', number, old.search || '  ' FROM file_numbers WHERE id = old.id AND old.folder_id IS NULL;
    INSERT INTO upload_trigrams (upload_trigrams, rowid, search)
        SELECT 'delete', number, old.search || '  ' FROM file_numbers WHERE id = old.id AND old.folder_id IS NOT NULL;
    INSERT INTO file_trigrams (rowid, search)
        SELECT number, new.search || '  ' FROM file_numbers WHERE id = new.id AND new.folder_id IS NULL;
    INSERT INTO upload_trigrams (rowid, search)
        SELECT number, new.search || '  ' FROM file_numbers WHERE id = new.id AND new.folder_id IS NOT NULL;
END;
CREATE TRIGGER file_removed AFTER DELETE ON files BEGIN
    INSERT INTO file_trigrams (file_trigrams, rowid, search)
        SELECT 'delete', number, old.search || '  ' FROM file_numbers WHERE id = old.id AND old.folder_id IS NULL;
    INSERT INTO upload_trigrams (upload_trigrams, rowid, search)
        SELECT 'delete', number, old.search || '  ' FROM file_numbers WHERE id = old.id AND old.folder_id IS NOT NULL;
    DELETE FROM file_numbers WHERE id = old.id;
END;
