-- Uploads get a trigram index of their own. In a shared one, a word that is common in the catalog gives a search of
-- the uploads too many candidates, and then it reads every upload to find none. So does the reverse.

CREATE VIRTUAL TABLE upload_trigrams USING fts5 (
    search, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);
INSERT INTO upload_trigrams (upload_trigrams, rank) VALUES ('pgsz', 500);
INSERT INTO upload_trigrams (rowid, search)
    SELECT number, search FROM file_numbers JOIN files USING (id) WHERE folder_id IS NOT NULL ORDER BY number;
INSERT INTO file_trigrams (file_trigrams, rowid, search)
    SELECT 'delete', number, search FROM file_numbers JOIN files USING (id) WHERE folder_id IS NOT NULL ORDER BY number;

DROP TRIGGER file_added;
DROP TRIGGER file_reworded;
DROP TRIGGER file_removed;

CREATE TRIGGER file_added AFTER INSERT ON files WHEN new.folder_id IS NULL BEGIN
    INSERT INTO file_numbers (id) VALUES (new.id);
    INSERT INTO file_trigrams (rowid, search) SELECT number, new.search FROM file_numbers WHERE id = new.id;
END;
CREATE TRIGGER upload_added AFTER INSERT ON files WHEN new.folder_id IS NOT NULL BEGIN
    INSERT INTO file_numbers (id) VALUES (new.id);
    INSERT INTO upload_trigrams (rowid, search) SELECT number, new.search FROM file_numbers WHERE id = new.id;
END;

CREATE TRIGGER file_changed AFTER UPDATE OF search, folder_id ON files
WHEN new.search <> old.search OR new.folder_id IS NOT old.folder_id BEGIN
    INSERT INTO file_trigrams (file_trigrams, rowid, search)
        SELECT 'delete', number, old.search FROM file_numbers WHERE id = old.id AND old.folder_id IS NULL;
    INSERT INTO upload_trigrams (upload_trigrams, rowid, search)
        SELECT 'delete', number, old.search FROM file_numbers WHERE id = old.id AND old.folder_id IS NOT NULL;
    INSERT INTO file_trigrams (rowid, search)
        SELECT number, new.search FROM file_numbers WHERE id = new.id AND new.folder_id IS NULL;
    INSERT INTO upload_trigrams (rowid, search)
        SELECT number, new.search FROM file_numbers WHERE id = new.id AND new.folder_id IS NOT NULL;
END;

CREATE TRIGGER file_removed AFTER DELETE ON files BEGIN
    INSERT INTO file_trigrams (file_trigrams, rowid, search)
        SELECT 'delete', number, old.search FROM file_numbers WHERE id = old.id AND old.folder_id IS NULL;
    INSERT INTO upload_trigrams (upload_trigrams, rowid, search)
        SELECT 'delete', number, old.search FROM file_numbers WHERE id = old.id AND old.folder_id IS NOT NULL;
    DELETE FROM file_numbers WHERE id = old.id;
END;
