-- A search with many matches reads its list in order until a page is full. With `search` in the list's index, it need
-- not fetch the rows that it passes.
DROP INDEX users_state;
DROP INDEX files_folder;
CREATE INDEX users_listed ON users (username_key, search);
CREATE INDEX users_state ON users (state, username_key, search);
CREATE INDEX files_folder ON files (folder_id, arrival, search);
CREATE INDEX files_uploaded ON files (arrival, search) WHERE folder_id IS NOT NULL;

-- Uploads are in no product either. Without these, the downloads page walks past them all to find its last files.
DROP INDEX files_public;
CREATE INDEX files_public ON files (is_public, product_id, rank, path);
CREATE INDEX files_loose ON files (folder_id, product_id, rank, path) WHERE folder_id IS NULL AND product_id IS NULL;

-- The log is read in the order of time, so that a span of days is one stretch of whichever index is used.
DROP INDEX events_kind;
DROP INDEX events_user;
DROP INDEX events_about;
DROP INDEX events_file;
CREATE INDEX events_kind ON events (kind, at);
CREATE INDEX events_user ON events (user_id, at) WHERE user_id IS NOT NULL;
CREATE INDEX events_about ON events (about_user_id, at) WHERE about_user_id IS NOT NULL;
CREATE INDEX events_file ON events (file_id, at) WHERE file_id IS NOT NULL;
