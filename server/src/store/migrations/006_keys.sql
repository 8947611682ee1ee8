CREATE TABLE access_keys (
    id BIGSERIAL PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    created_at BIGINT NOT NULL
);

-- What proves a key: its own secret, and one more for each invitation that a phone took.
CREATE TABLE key_secrets (
    digest BYTEA PRIMARY KEY,
    key_id BIGINT NOT NULL REFERENCES access_keys ON DELETE CASCADE
);
CREATE INDEX key_secrets_by_key ON key_secrets (key_id);

CREATE TABLE invitations (
    key_id BIGINT PRIMARY KEY REFERENCES access_keys ON DELETE CASCADE,
    digest BYTEA NOT NULL UNIQUE,
    expires_at BIGINT NOT NULL
);

-- Each node reads it, and closes those keys' connections.
CREATE TABLE removed_keys (
    id BIGINT PRIMARY KEY,
    removed_at BIGINT NOT NULL
);

-- The key of its last connection. No foreign key: removing one must not rewrite its devices.
ALTER TABLE devices ADD COLUMN key_id BIGINT;
CREATE INDEX devices_by_key ON devices (key_id, id) WHERE key_id IS NOT NULL;
