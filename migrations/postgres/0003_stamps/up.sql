-- A file has a row here exactly when files.is_stamped is set.
CREATE TABLE stampings (
    file_id TEXT PRIMARY KEY NOT NULL REFERENCES files (id) ON DELETE CASCADE,
    -- These three are JSON.
    rules TEXT NOT NULL,
    preparation TEXT NOT NULL,
    warnings TEXT NOT NULL,
    -- What copies are cut from: the file's own blob, or its rewritten PDF.
    blob_key TEXT NOT NULL REFERENCES blobs (key),
    -- Of a copy with short values. Lists show it.
    typical_size BIGINT NOT NULL
);
CREATE INDEX stampings_blob ON stampings (blob_key);

CREATE TABLE default_stamps (
    id BIGSERIAL PRIMARY KEY,
    product_id BIGINT NOT NULL REFERENCES products (id) ON DELETE CASCADE,
    pattern TEXT NOT NULL,
    rule TEXT NOT NULL
);
CREATE INDEX default_stamps_product ON default_stamps (product_id, id);

-- A copy outlives its file, so that it stays traceable, but not the accounts that it names.
CREATE TABLE copies (
    trace TEXT PRIMARY KEY NOT NULL,
    -- A digest of the blob, the rules, the holder and the filled-in texts.
    identity TEXT NOT NULL UNIQUE,
    file_id TEXT NOT NULL,
    file_path TEXT NOT NULL,
    user_id BIGINT REFERENCES users (id) ON DELETE CASCADE,
    -- The customer whose values an admin's preview shows.
    preview_of BIGINT REFERENCES users (id) ON DELETE CASCADE,
    recipient TEXT NOT NULL,
    address TEXT NOT NULL,
    frozen_values TEXT NOT NULL,
    size BIGINT NOT NULL,
    crc32 BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT
);
CREATE INDEX copies_crc ON copies (crc32);
CREATE INDEX copies_user ON copies (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX copies_preview ON copies (preview_of) WHERE preview_of IS NOT NULL;
CREATE INDEX copies_expiry ON copies (expires_at) WHERE expires_at IS NOT NULL;

-- A name that a visitor typed. With no file, it is for a bundle.
CREATE TABLE typed_names (
    id TEXT PRIMARY KEY NOT NULL,
    file_id TEXT REFERENCES files (id) ON DELETE CASCADE,
    user_id BIGINT REFERENCES users (id) ON DELETE CASCADE,
    holder TEXT,
    name TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX typed_names_file ON typed_names (file_id);
CREATE INDEX typed_names_user ON typed_names (user_id);
