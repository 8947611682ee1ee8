-- Messages that a lone server has sent and that await their acknowledgement: one row for each commit. Unused in PostgreSQL.
CREATE TABLE journal (
    id INTEGER PRIMARY KEY,
    record BYTEA NOT NULL
);
