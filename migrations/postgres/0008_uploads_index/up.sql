-- Without it, the list of uploads walks past every file of the catalog.
CREATE INDEX files_uploaded ON files (arrival) WHERE folder_id IS NOT NULL;
