-- No foreign key: the chunks are written before their blob's row, and deleted after it.
CREATE TABLE blob_chunks (
    blob_key TEXT NOT NULL,
    start BIGINT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (blob_key, start)
);

-- Bytes that no row of blobs accounts for. The sweeper removes them after due_at.
CREATE TABLE loose_blobs (
    key TEXT NOT NULL,
    backend TEXT NOT NULL,
    -- A random name for whoever may write or remove them, or empty.
    holder TEXT NOT NULL,
    due_at BIGINT NOT NULL,
    is_doomed BOOLEAN NOT NULL DEFAULT FALSE,
    multipart_id TEXT,
    -- For a resumable upload, as JSON: its durable length and how to go on from there.
    progress TEXT,
    PRIMARY KEY (key, backend)
);
CREATE INDEX loose_blobs_holder ON loose_blobs (holder);
CREATE INDEX loose_blobs_due ON loose_blobs (backend, due_at);

-- A finished upload stays until it expires, for a client that missed the last answer.
CREATE TABLE resumable_uploads (
    id TEXT PRIMARY KEY NOT NULL,
    -- The user or file request that began it.
    holder TEXT NOT NULL,
    -- The client's own name for it, so that a repeated creation finds it again.
    upload_key TEXT NOT NULL,
    -- The user whose quota it will count against.
    owner_id BIGINT,
    metadata TEXT NOT NULL,
    sha256 TEXT,
    blob_key TEXT NOT NULL,
    length BIGINT,
    received BIGINT NOT NULL,
    -- The first bytes, until there are enough to tell the content type.
    head BLOB NOT NULL,
    content_type TEXT,
    file_id TEXT,
    expires_at BIGINT NOT NULL,
    UNIQUE (holder, upload_key)
);
CREATE INDEX resumable_uploads_unfinished ON resumable_uploads (holder) WHERE file_id IS NULL;
CREATE INDEX resumable_uploads_owner ON resumable_uploads (owner_id) WHERE file_id IS NULL;
CREATE INDEX resumable_uploads_expiry ON resumable_uploads (expires_at);
