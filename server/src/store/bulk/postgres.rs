use super::rows::*;
use crate::model::stored::ROW_BYTES;
use crate::model::{DeviceId, MessageId, Millis, SendId, Subscription, Token};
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
    // The subscription is locked too, so that its row is read again after a wait for the device. "+ 0" keeps the
    // planner from walking every device for the sake of an index.
    let lock = format!(
        "SELECT {DEVICE}, {SUBSCRIPTION} FROM devices d JOIN subscriptions s ON d.id = s.device_id + 0
         WHERE s.token = ANY (?1) AND d.seen_at + 0 >= 0 ORDER BY d.id + 0 FOR NO KEY UPDATE OF d, s"
    );
    sql.all(&lock, &[&Column(tokens, |token| &token.0[..])]).await
}

pub async fn find_endpoints(sql: Sql<'_>, tokens: &[Token]) -> Result<Vec<Subscription>> {
    sql.all(&format!("{ENDPOINTS} AND s.token = ANY (?1)"), &[&Column(tokens, |token| &token.0[..])]).await
}

pub async fn insert(sql: Sql<'_>, growth: &Growth<'_>, now: Millis) -> Result<()> {
    let insert = format!(
        "WITH d AS (UPDATE devices SET backlog_bytes = backlog_bytes + ?13[array_position(?12, id)],
                                       queued = queued + ?14[array_position(?12, id)] WHERE id = ANY (?12)),
              s AS (UPDATE subscriptions SET backlog = backlog + ?16[array_position(?15, id)] WHERE id = ANY (?15)),
              w AS (INSERT INTO wakes SELECT *, ?19 FROM unnest(?17, ?18))
         {INSERT} SELECT * FROM unnest(?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)"
    );
    let Growth { messages, devices, subscriptions, wakes } = growth;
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
        "WITH gone AS (DELETE FROM messages WHERE id = ANY (?1) AND device_id = ?2[array_position(?1, id)]
                       RETURNING id, device_id, subscription_id, send_id,
                                 {ROW_BYTES} + LENGTH(body) + COALESCE(LENGTH(headers), 0) AS bytes),
              d AS (UPDATE devices SET backlog_bytes = backlog_bytes - g.bytes
                    FROM (SELECT device_id, SUM(bytes) AS bytes FROM gone WHERE send_id IS NULL GROUP BY 1) g
                    WHERE devices.id = g.device_id),
              s AS (UPDATE subscriptions SET backlog = backlog - g.count
                    FROM (SELECT subscription_id, COUNT(*) FROM gone GROUP BY 1) g WHERE subscriptions.id = g.subscription_id)
         SELECT id, device_id, send_id FROM gone WHERE send_id IS NOT NULL"
    );
    sql.all(&delete, &[&Column(messages, |(id, _)| &id.0[..]), &Column(messages, |(_, device)| *device)]).await
}
