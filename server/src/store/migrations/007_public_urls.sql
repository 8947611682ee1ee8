-- The addresses that endpoints have been made with.
CREATE TABLE public_urls (
    url TEXT PRIMARY KEY,
    started_at BIGINT NOT NULL
);
