CREATE TABLE webhooks (
    id BIGSERIAL PRIMARY KEY,
    url TEXT NOT NULL,
    -- Kept as it is, since every message is signed with it.
    secret TEXT NOT NULL,
    -- Separated by spaces.
    topics TEXT NOT NULL,
    is_active BOOLEAN NOT NULL
);

CREATE TABLE webhook_deliveries (
    id BIGSERIAL PRIMARY KEY,
    webhook_id BIGINT NOT NULL REFERENCES webhooks (id) ON DELETE CASCADE,
    -- The body names this user, so it goes when the account does.
    user_id BIGINT REFERENCES users (id) ON DELETE CASCADE,
    message_id TEXT NOT NULL,
    topic TEXT NOT NULL,
    body TEXT NOT NULL,
    state TEXT NOT NULL,
    -- Raised by sending it again, which retires the job of the round before.
    round BIGINT NOT NULL,
    attempts BIGINT NOT NULL,
    outcome TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    attempted_at BIGINT
);
CREATE INDEX webhook_deliveries_webhook ON webhook_deliveries (webhook_id, id);
CREATE INDEX webhook_deliveries_state ON webhook_deliveries (state, webhook_id, id);
CREATE INDEX webhook_deliveries_user ON webhook_deliveries (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX webhook_deliveries_age ON webhook_deliveries (created_at);

-- One product of one sale. It outlives its entitlement, so that a late repeat of the sale grants nothing.
CREATE TABLE orders (
    id BIGSERIAL PRIMARY KEY,
    reference TEXT NOT NULL,
    product_id BIGINT NOT NULL REFERENCES products (id) ON DELETE CASCADE,
    user_id BIGINT REFERENCES users (id) ON DELETE SET NULL,
    entitlement_id BIGINT REFERENCES entitlements (id) ON DELETE SET NULL,
    created_at BIGINT NOT NULL,
    UNIQUE (reference, product_id)
);
CREATE INDEX orders_product ON orders (product_id);
CREATE INDEX orders_user ON orders (user_id);
CREATE INDEX orders_entitlement ON orders (entitlement_id);

CREATE TABLE identities (
    issuer TEXT NOT NULL,
    subject TEXT NOT NULL,
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    -- The groups that the provider's claim put the user in, as a JSON array of ids.
    given_groups TEXT NOT NULL,
    PRIMARY KEY (issuer, subject),
    UNIQUE (user_id, issuer)
);
