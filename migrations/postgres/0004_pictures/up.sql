-- What decoding a blob found. With a problem, it could not be decoded and is not tried again for a day.
CREATE TABLE pictures (
    blob_key TEXT PRIMARY KEY NOT NULL REFERENCES blobs (key) ON DELETE CASCADE,
    width BIGINT NOT NULL,
    height BIGINT NOT NULL,
    camera TEXT,
    taken TEXT,
    is_animated BOOLEAN NOT NULL,
    problem TEXT,
    examined_at BIGINT NOT NULL
);

CREATE TABLE previews (
    source_key TEXT NOT NULL REFERENCES pictures (blob_key) ON DELETE CASCADE,
    size TEXT NOT NULL,
    blob_key TEXT NOT NULL REFERENCES blobs (key) ON DELETE CASCADE,
    content_type TEXT NOT NULL,
    PRIMARY KEY (source_key, size)
);
CREATE INDEX previews_blob ON previews (blob_key);

-- An upload that its folder's recipe has not been applied to: not yet, or, with a problem, not ever.
CREATE TABLE unapplied_recipes (
    blob_key TEXT PRIMARY KEY NOT NULL REFERENCES blobs (key) ON DELETE CASCADE,
    problem TEXT
);

CREATE TABLE fetches (
    id BIGSERIAL PRIMARY KEY,
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    -- JSON. Emptied when the fetch ends, since a URL can hold a password or a signature.
    request TEXT NOT NULL,
    -- The URL without those parts.
    source TEXT NOT NULL,
    destination TEXT NOT NULL,
    state TEXT NOT NULL,
    received BIGINT NOT NULL DEFAULT 0,
    size BIGINT,
    problem TEXT,
    file_id TEXT REFERENCES files (id) ON DELETE SET NULL,
    updated_at BIGINT NOT NULL
);
CREATE INDEX fetches_user ON fetches (user_id, id);
CREATE INDEX fetches_file ON fetches (file_id);
