-- Counts the messages added for a node, so that the node can tell when word of one has been lost.
ALTER TABLE devices ADD COLUMN queued BIGINT NOT NULL DEFAULT 0;

-- What one node must tell another, for a whole transaction: pairs of a device and its count. The bus may lose it.
DROP TABLE wakes;
CREATE TABLE wakes (
    node BIGINT NOT NULL,
    devices BYTEA NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX wakes_by_node ON wakes (node);

-- A few long queues must not teach the planner that a device's index is of no use.
-- PostgreSQL: ALTER TABLE messages ALTER device_id SET (n_distinct = -0.5), ALTER body SET STORAGE EXTERNAL;
-- Leaves room for a count's next version on the same page, where it needs no index entry.
-- PostgreSQL: ALTER TABLE devices SET (fillfactor = 80);
-- PostgreSQL: ALTER TABLE subscriptions SET (fillfactor = 80);
