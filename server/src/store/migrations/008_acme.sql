-- The server's own certificate from one authority, for all its nodes.
CREATE TABLE acme (
    name TEXT NOT NULL,
    directory TEXT NOT NULL,
    account TEXT,
    -- In PEM, each with its private key.
    certificate TEXT,
    challenge TEXT,
    -- No node orders before then: one is ordering, or has just failed or succeeded.
    paused_until BIGINT NOT NULL DEFAULT 0,
    PRIMARY KEY (name, directory)
);
