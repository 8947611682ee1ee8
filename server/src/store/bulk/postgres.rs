use super::rows::*;
use crate::model::stored::ROW_BYTES;
use crate::model::{Connection, DAY, DeviceId, MessageId, Millis, SendId, Token};
use crate::store::Result;
use crate::store::engine::Sql;
use crate::store::engine::values::Column;

pub async fn lock_devices(sql: Sql<'_>, devices: &[DeviceId]) -> Result<Vec<LockedDevice>> {
    let lock = format!(
        "SELECT {DEVICE} FROM devices d WHERE d.id = ANY (?1) AND d.seen_at + 0 >= 0 ORDER BY d.id FOR NO KEY UPDATE"
    );
    sql.all(&lock, &[&Column(devices, |device| *device)]).await
}

pub async fn lock_subscriptions(sql: Sql<'_>, tokens: &[Token]) -> Result<Vec<LockedSubscription>> {
    // The subscription is locked too, so that its row is read again after a wait for the device.
    let lock = format!(
        "SELECT d.*, s.* FROM (SELECT device_id, token FROM subscriptions WHERE token = ANY (?1) ORDER BY device_id + 0) t,
           LATERAL (SELECT {DEVICE} FROM devices d WHERE d.id = t.device_id AND d.seen_at + 0 >= 0 FOR NO KEY UPDATE) d,
           LATERAL (SELECT {SUBSCRIPTION} FROM subscriptions s WHERE s.token = t.token AND s.device_id + 0 = d.id
                    FOR NO KEY UPDATE) s"
    );
    sql.all(&lock, &[&Column(tokens, |token| &token.0[..])]).await
}

pub async fn insert(sql: Sql<'_>, added: &NewMessages<'_>, now: Millis) -> Result<()> {
    let insert = format!(
        "WITH d AS (UPDATE devices SET backlog_bytes = backlog_bytes + ?13[array_position(?12, id)],
                                       queued = queued + ?14[array_position(?12, id)] WHERE id = ANY (?12)),
              s AS (UPDATE subscriptions SET backlog = backlog + ?16[array_position(?15, id)] WHERE id = ANY (?15)),
              w AS (INSERT INTO wakes SELECT *, ?19 FROM unnest(?17, ?18))
         {INSERT} SELECT * FROM unnest(?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)"
    );
    let NewMessages { messages, devices, subscriptions, wakes } = added;
    sql.execute(
        &insert,
        &[
            &Column(messages, |(_, it)| &it.id.0[..]),
            &Column(messages, |(_, it)| it.device),
            &Column(messages, |(_, it)| it.subscription),
            &Column(messages, |(_, it)| it.urgency as i64),
            &Column(messages, |(_, it)| it.topic.as_deref()),
            &Column(messages, |(_, it)| it.expires_at),
            &Column(messages, |(device, _)| device.connection.number),
            &Column(messages, |(_, it)| i64::from(it.fleeting)),
            &Column(messages, |(_, it)| it.headers.as_deref()),
            &Column(messages, |(_, it)| &it.body[..]),
            &Column(messages, |(_, it)| it.send),
            &Column(devices, |(id, _)| *id),
            &Column(devices, |(_, (bytes, _))| *bytes),
            &Column(devices, |(_, (_, count))| *count),
            &Column(subscriptions, |(id, _)| *id),
            &Column(subscriptions, |(_, count)| *count),
            &Column(wakes, |(node, _)| *node),
            &Column(wakes, |(_, counts)| &counts[..]),
            &now,
        ],
    )
    .await
    .map(drop)
}

pub async fn delete_messages(
    sql: Sql<'_>,
    messages: &[(MessageId, DeviceId)],
) -> Result<Vec<(MessageId, DeviceId, SendId)>> {
    let delete = format!(
        "WITH gone AS (DELETE FROM messages WHERE rowid IN (
                         SELECT (SELECT rowid FROM messages WHERE id = a.id AND device_id + 0 = a.device)
                         FROM unnest(?1, ?2) a (id, device))
                       RETURNING id, device_id, subscription_id, send_id,
                                 {ROW_BYTES} + LENGTH(body) + COALESCE(LENGTH(headers), 0) AS bytes),
              bytes AS (SELECT array_agg(device_id) AS ids, array_agg(sum) AS sums
                        FROM (SELECT device_id, SUM(bytes) FROM gone WHERE send_id IS NULL GROUP BY 1) g),
              counts AS (SELECT array_agg(subscription_id) AS ids, array_agg(count) AS sums
                         FROM (SELECT subscription_id, COUNT(*) FROM gone GROUP BY 1) g),
              d AS (UPDATE devices SET backlog_bytes = backlog_bytes - (SELECT sums[array_position(ids, id)] FROM bytes)
                    WHERE id IN (SELECT unnest(ids) FROM bytes)),
              s AS (UPDATE subscriptions SET backlog = backlog - (SELECT sums[array_position(ids, id)] FROM counts)
                    WHERE id IN (SELECT unnest(ids) FROM counts))
         SELECT id, device_id, send_id FROM gone WHERE send_id IS NOT NULL"
    );
    sql.all(&delete, &[&Column(messages, |(id, _)| &id.0[..]), &Column(messages, |(_, device)| *device)]).await
}

pub async fn record_connections(sql: Sql<'_>, connections: &[NewConnection]) -> Result<()> {
    const RECORD: &str = "
        UPDATE devices SET connection = ?2[array_position(?1, id)], node = ?3[array_position(?1, id)],
                           key_id = ?4[array_position(?1, id)] WHERE id = ANY (?1)";
    let (devices, numbers) =
        (Column(connections, |it| it.connection.device), Column(connections, |it| it.connection.number));
    let (nodes, keys) = (Column(connections, |it| it.node), Column(connections, |it| it.key));
    sql.execute(RECORD, &[&devices, &numbers, &nodes, &keys]).await.map(drop)
}

pub async fn clear_nodes(sql: Sql<'_>, ended: &[Connection]) -> Result<()> {
    const CLEAR: &str =
        "UPDATE devices SET node = NULL WHERE id = ANY (?1) AND connection = ?2[array_position(?1, id)]";
    sql.execute(CLEAR, &[&Column(ended, |it| it.device), &Column(ended, |it| it.number)]).await.map(drop)
}

pub async fn mark_seen(sql: Sql<'_>, devices: &[DeviceId], now: Millis) -> Result<()> {
    const MARK: &str = "WITH d AS (UPDATE devices SET seen_at = ?2 WHERE id = ANY (?1) AND seen_at + 0 >= 0)
                        INSERT INTO activity SELECT ?3, app_id, device_id FROM subscriptions
                        WHERE device_id = ANY (?1) AND COALESCE(app_id, 0) > 0 ON CONFLICT DO NOTHING";
    sql.execute(MARK, &[&Column(devices, |device| *device), &now, &(now / DAY)]).await.map(drop)
}

pub async fn insert_receipts(sql: Sql<'_>, send: SendId, receivers: &[String]) -> Result<()> {
    let receivers = Column(receivers, |receiver| Some(receiver.as_str()));
    sql.execute("INSERT INTO receipts SELECT ?1, unnest(?2), 0", &[&send, &receivers]).await.map(drop)
}
