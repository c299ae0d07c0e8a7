-- Times are seconds since 1970 in UTC. Sizes are bytes.

CREATE TABLE secrets (
    name TEXT PRIMARY KEY NOT NULL,
    value TEXT NOT NULL
);

CREATE TABLE blobs (
    key TEXT PRIMARY KEY NOT NULL,
    backend TEXT NOT NULL,
    size BIGINT NOT NULL,
    sha256 TEXT NOT NULL,
    crc32 BIGINT NOT NULL,
    -- A preview or a prepared copy goes when the blob that it was made from goes.
    made_from TEXT,
    created_at BIGINT NOT NULL,
    released_at BIGINT
);
CREATE INDEX blobs_made_from ON blobs (made_from) WHERE made_from IS NOT NULL;
CREATE INDEX blobs_released ON blobs (released_at) WHERE released_at IS NOT NULL;

CREATE TABLE users (
    id BIGSERIAL PRIMARY KEY,
    username TEXT NOT NULL,
    username_key TEXT COLLATE "C" NOT NULL UNIQUE,
    email TEXT UNIQUE,
    display_name TEXT NOT NULL,
    password_hash TEXT,
    is_admin BOOLEAN NOT NULL DEFAULT FALSE,
    state TEXT NOT NULL,
    -- Raised to end every session, those being opened at that moment included.
    session_epoch BIGINT NOT NULL DEFAULT 0,
    totp_secret TEXT,
    totp_last_step BIGINT NOT NULL DEFAULT 0,
    wants_release_mail BOOLEAN NOT NULL DEFAULT TRUE,
    picture_id TEXT,
    quota BIGINT,
    stored_bytes BIGINT NOT NULL DEFAULT 0,
    search TEXT NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX users_state ON users (state, username_key);
CREATE INDEX users_admins ON users (is_admin, state);

CREATE TABLE user_groups (
    id BIGSERIAL PRIMARY KEY,
    name TEXT NOT NULL,
    name_key TEXT COLLATE "C" NOT NULL UNIQUE
);

CREATE TABLE memberships (
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    group_id BIGINT NOT NULL REFERENCES user_groups (id) ON DELETE CASCADE,
    PRIMARY KEY (user_id, group_id)
);
CREATE INDEX memberships_group ON memberships (group_id, user_id);

CREATE TABLE sessions (
    id BIGSERIAL PRIMARY KEY,
    key_hash TEXT NOT NULL UNIQUE,
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    epoch BIGINT NOT NULL,
    remember BOOLEAN NOT NULL,
    address TEXT NOT NULL,
    agent TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    seen_at BIGINT NOT NULL
);
CREATE INDEX sessions_user ON sessions (user_id);

CREATE TABLE tokens (
    id BIGSERIAL PRIMARY KEY,
    hash TEXT NOT NULL UNIQUE,
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    scope TEXT NOT NULL,
    expires_at BIGINT,
    used_at BIGINT,
    created_at BIGINT NOT NULL
);
CREATE INDEX tokens_user ON tokens (user_id);

CREATE TABLE tickets (
    hash TEXT PRIMARY KEY NOT NULL,
    purpose TEXT NOT NULL,
    user_id BIGINT REFERENCES users (id) ON DELETE CASCADE,
    data TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX tickets_user ON tickets (user_id);

CREATE TABLE recovery_codes (
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    hash TEXT NOT NULL,
    PRIMARY KEY (user_id, hash)
);

CREATE TABLE throttles (
    key TEXT PRIMARY KEY NOT NULL,
    count BIGINT NOT NULL,
    ends_at BIGINT NOT NULL
);

CREATE TABLE products (
    id BIGSERIAL PRIMARY KEY,
    slug TEXT COLLATE "C" NOT NULL UNIQUE,
    title TEXT NOT NULL,
    title_key TEXT COLLATE "C" NOT NULL,
    description TEXT NOT NULL,
    style TEXT NOT NULL,
    separator TEXT NOT NULL,
    is_public BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX products_title ON products (title_key, id);

CREATE TABLE releases (
    id BIGSERIAL PRIMARY KEY,
    product_id BIGINT NOT NULL REFERENCES products (id),
    version TEXT NOT NULL,
    -- Ascending order of this column is newest version first.
    rank TEXT COLLATE "C" NOT NULL,
    notes TEXT NOT NULL,
    is_draft BOOLEAN NOT NULL,
    released_at BIGINT,
    UNIQUE (product_id, version)
);

CREATE TABLE folders (
    id TEXT PRIMARY KEY NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    owner_id BIGINT REFERENCES users (id) ON DELETE CASCADE,
    min_size BIGINT,
    max_size BIGINT,
    max_files BIGINT,
    extensions TEXT NOT NULL,
    check_type BOOLEAN NOT NULL,
    on_repeat TEXT NOT NULL,
    allows_fetch BOOLEAN NOT NULL,
    members_see_all BOOLEAN NOT NULL,
    recipe TEXT,
    file_count BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX folders_owner ON folders (owner_id);

CREATE TABLE folder_members (
    id BIGSERIAL PRIMARY KEY,
    folder_id TEXT NOT NULL REFERENCES folders (id) ON DELETE CASCADE,
    user_id BIGINT REFERENCES users (id) ON DELETE CASCADE,
    group_id BIGINT REFERENCES user_groups (id) ON DELETE CASCADE,
    CHECK ((user_id IS NULL) <> (group_id IS NULL))
);
CREATE INDEX folder_members_folder ON folder_members (folder_id);
CREATE INDEX folder_members_user ON folder_members (user_id);
CREATE INDEX folder_members_group ON folder_members (group_id);

CREATE TABLE files (
    id TEXT PRIMARY KEY NOT NULL,
    blob_key TEXT NOT NULL REFERENCES blobs (key),
    -- Within one scope, no two files have the same path.
    scope TEXT NOT NULL,
    path TEXT COLLATE "C" NOT NULL,
    content_type TEXT NOT NULL,
    label TEXT NOT NULL,
    description TEXT NOT NULL,
    is_public BOOLEAN NOT NULL,
    is_stamped BOOLEAN NOT NULL DEFAULT FALSE,
    product_id BIGINT REFERENCES products (id),
    release_id BIGINT REFERENCES releases (id),
    -- The release's rank, repeated so that one index gives a product's files in order.
    rank TEXT COLLATE "C" NOT NULL,
    folder_id TEXT REFERENCES folders (id),
    owner_id BIGINT REFERENCES users (id),
    batch TEXT NOT NULL,
    search TEXT NOT NULL,
    -- Microseconds, so that files list in the order of their arrival.
    arrival BIGINT NOT NULL,
    updated_at BIGINT NOT NULL,
    UNIQUE (scope, path)
);
CREATE INDEX files_blob ON files (blob_key);
CREATE INDEX files_product ON files (product_id, rank, path);
CREATE INDEX files_public ON files (is_public, product_id);
CREATE INDEX files_release ON files (release_id) WHERE release_id IS NOT NULL;
CREATE INDEX files_folder ON files (folder_id, arrival);
CREATE INDEX files_owner ON files (owner_id, arrival) WHERE owner_id IS NOT NULL;
CREATE INDEX files_batch ON files (batch, arrival);
CREATE INDEX files_arrival ON files (arrival);

CREATE TABLE entitlements (
    id BIGSERIAL PRIMARY KEY,
    user_id BIGINT REFERENCES users (id) ON DELETE CASCADE,
    group_id BIGINT REFERENCES user_groups (id) ON DELETE CASCADE,
    product_id BIGINT REFERENCES products (id) ON DELETE CASCADE,
    file_id TEXT REFERENCES files (id) ON DELETE CASCADE,
    starts_at BIGINT,
    ends_at BIGINT,
    updates_until BIGINT,
    max_downloads BIGINT,
    licence_key TEXT,
    order_ref TEXT,
    -- Downloads counted up to this id came before the grant, and do not use up its limit.
    counts_before BIGINT NOT NULL,
    -- The end that its holders were last reminded of.
    reminded_of BIGINT,
    created_at BIGINT NOT NULL,
    CHECK ((user_id IS NULL) <> (group_id IS NULL)),
    CHECK ((product_id IS NULL) <> (file_id IS NULL))
);
CREATE INDEX entitlements_user ON entitlements (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX entitlements_group ON entitlements (group_id) WHERE group_id IS NOT NULL;
CREATE INDEX entitlements_product ON entitlements (product_id, id) WHERE product_id IS NOT NULL;
CREATE INDEX entitlements_file ON entitlements (file_id) WHERE file_id IS NOT NULL;
CREATE INDEX entitlements_end ON entitlements (ends_at) WHERE ends_at IS NOT NULL;
CREATE INDEX entitlements_order ON entitlements (order_ref) WHERE order_ref IS NOT NULL;

-- A share link names a product or a file; a file request names a folder.
CREATE TABLE links (
    id BIGSERIAL PRIMARY KEY,
    token TEXT NOT NULL UNIQUE,
    label TEXT NOT NULL,
    product_id BIGINT REFERENCES products (id) ON DELETE CASCADE,
    file_id TEXT REFERENCES files (id) ON DELETE CASCADE,
    folder_id TEXT REFERENCES folders (id) ON DELETE CASCADE,
    password_hash TEXT,
    expires_at BIGINT,
    max_downloads BIGINT,
    created_at BIGINT NOT NULL
);
CREATE INDEX links_product ON links (product_id);
CREATE INDEX links_file ON links (file_id);
CREATE INDEX links_folder ON links (folder_id);

-- A counted download, for as long as it covers its own resumes.
CREATE TABLE claims (
    id BIGSERIAL PRIMARY KEY,
    holder TEXT NOT NULL,
    subject TEXT NOT NULL,
    size BIGINT NOT NULL,
    charged BIGINT NOT NULL,
    open_requests BIGINT NOT NULL,
    started_at BIGINT NOT NULL,
    active_at BIGINT NOT NULL
);
CREATE INDEX claims_holder ON claims (holder, subject);

CREATE TABLE counts (
    id BIGSERIAL PRIMARY KEY,
    holder TEXT NOT NULL,
    file_id TEXT NOT NULL REFERENCES files (id) ON DELETE CASCADE
);
CREATE INDEX counts_holder ON counts (holder, file_id);
CREATE INDEX counts_file ON counts (file_id);

-- No foreign keys: the log outlives what it speaks of.
CREATE TABLE events (
    id BIGSERIAL PRIMARY KEY,
    at BIGINT NOT NULL,
    kind TEXT NOT NULL,
    user_id BIGINT,
    actor TEXT NOT NULL,
    address TEXT NOT NULL,
    about_user_id BIGINT,
    file_id TEXT,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL,
    bytes BIGINT
);
CREATE INDEX events_at ON events (at);
CREATE INDEX events_kind ON events (kind, id);
CREATE INDEX events_user ON events (user_id, id) WHERE user_id IS NOT NULL;
CREATE INDEX events_about ON events (about_user_id, id) WHERE about_user_id IS NOT NULL;
CREATE INDEX events_file ON events (file_id, id) WHERE file_id IS NOT NULL;

-- Sums of the download log by day in the site's time zone. An empty file_id is the sum of all files.
CREATE TABLE daily_downloads (
    file_id TEXT NOT NULL,
    day TEXT COLLATE "C" NOT NULL,
    downloads BIGINT NOT NULL,
    bytes BIGINT NOT NULL,
    PRIMARY KEY (file_id, day)
);
CREATE INDEX daily_downloads_day ON daily_downloads (day, file_id, downloads);

-- Who has fetched what, kept past the log's retention.
CREATE TABLE fetched (
    user_id BIGINT NOT NULL,
    file_id TEXT NOT NULL,
    PRIMARY KEY (user_id, file_id)
);

CREATE TABLE jobs (
    id BIGSERIAL PRIMARY KEY,
    kind TEXT NOT NULL,
    payload TEXT NOT NULL,
    -- Pushed into the future while a node runs the job, so that a dead node's job comes due again.
    run_at BIGINT NOT NULL,
    attempts BIGINT NOT NULL DEFAULT 0,
    last_error TEXT
);
CREATE INDEX jobs_due ON jobs (kind, run_at);
