-- Without it, the list of uploads walks past every file of the catalog.
CREATE INDEX files_uploaded ON files (arrival) WHERE folder_id IS NOT NULL;

-- The log is read in the order of time, so that a span of days is one stretch of whichever index is used.
DROP INDEX events_at;
DROP INDEX events_kind;
DROP INDEX events_user;
DROP INDEX events_about;
DROP INDEX events_file;
CREATE INDEX events_at ON events (at, id);
CREATE INDEX events_kind ON events (kind, at, id);
CREATE INDEX events_user ON events (user_id, at, id) WHERE user_id IS NOT NULL;
CREATE INDEX events_about ON events (about_user_id, at, id) WHERE about_user_id IS NOT NULL;
CREATE INDEX events_file ON events (file_id, at, id) WHERE file_id IS NOT NULL;
