use super::rows::*;
use crate::model::{Connection, DAY, DeviceId, MessageId, Millis, SendId, StoredMessage, Token};
use crate::store::Result;
use crate::store::backlog::remove_messages;
use crate::store::engine::Sql;
use std::sync::LazyLock;

static FIND_DEVICE: LazyLock<String> =
    LazyLock::new(|| format!("SELECT {DEVICE} FROM devices d WHERE d.id = ?1 AND d.seen_at >= 0"));
static FIND_SUBSCRIPTION: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT {DEVICE}, {SUBSCRIPTION} FROM subscriptions s JOIN devices d ON d.id = s.device_id
         WHERE s.token = ?1 AND d.seen_at >= 0"
    )
});
static INSERT_ONE: LazyLock<String> =
    LazyLock::new(|| format!("{INSERT} VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)"));

/// Whoever is about to use a device's queue must find the journal's messages in it, ahead of anything newer.
/// Returns whether there were any.
pub async fn move_from_journal(sql: Sql<'_>, device: DeviceId) -> Result<bool> {
    let messages = sql.journal().map(|journal| journal.take(device)).unwrap_or_default();
    if messages.is_empty() {
        return Ok(false);
    }
    let Some(locked) = sql.first::<LockedDevice>(&FIND_DEVICE, &[&device]).await? else { return Ok(false) };
    for message in &messages {
        const COUNT: &str = "UPDATE subscriptions SET backlog = backlog + 1 WHERE id = ?1";
        // Otherwise its subscription has ended.
        if sql.execute(COUNT, &[&message.subscription]).await? == 1 {
            let devices = vec![(device, (message.bytes().into(), 0))];
            let added =
                NewMessages { messages: &[(locked, message)], devices, subscriptions: Vec::new(), wakes: Vec::new() };
            insert(sql, &added, 0).await?;
        }
    }
    Ok(true)
}

pub async fn lock_devices(sql: Sql<'_>, devices: &[DeviceId]) -> Result<Vec<LockedDevice>> {
    let mut locked = Vec::new();
    for device in devices {
        move_from_journal(sql, *device).await?;
        locked.extend(sql.first::<LockedDevice>(&FIND_DEVICE, &[device]).await?);
    }
    Ok(locked)
}

pub async fn lock_subscriptions(sql: Sql<'_>, tokens: &[Token]) -> Result<Vec<LockedSubscription>> {
    let mut locked = Vec::new();
    for token in tokens {
        let find = async || sql.first::<LockedSubscription>(&FIND_SUBSCRIPTION, &[token]).await;
        let Some(found) = find().await? else { continue };
        let has_grown = move_from_journal(sql, found.device.connection.device).await?;
        locked.extend(if has_grown { find().await? } else { Some(found) });
    }
    Ok(locked)
}

pub async fn insert(sql: Sql<'_>, added: &NewMessages<'_>, now: Millis) -> Result<()> {
    for (locked, message) in added.messages {
        let StoredMessage { id, device, subscription, urgency, topic, expires_at, fleeting, headers, body, send } =
            message;
        let (urgency, connection, body) = (*urgency as i64, locked.connection.number, &body[..]);
        sql.execute(
            &INSERT_ONE,
            &[id, device, subscription, &urgency, topic, expires_at, &connection, fleeting, headers, &body, send],
        )
        .await?;
    }
    for (device, (bytes, count)) in &added.devices {
        const GROW: &str = "UPDATE devices SET backlog_bytes = backlog_bytes + ?2, queued = queued + ?3 WHERE id = ?1";
        sql.execute(GROW, &[device, bytes, count]).await?;
    }
    for (subscription, count) in &added.subscriptions {
        sql.execute("UPDATE subscriptions SET backlog = backlog + ?2 WHERE id = ?1", &[subscription, count]).await?;
    }
    for (node, counts) in &added.wakes {
        sql.execute("INSERT INTO wakes VALUES (?1, ?2, ?3)", &[node, counts, &now]).await?;
    }
    Ok(())
}

pub async fn delete_messages(
    sql: Sql<'_>,
    messages: &[(MessageId, DeviceId)],
) -> Result<Vec<(MessageId, DeviceId, SendId)>> {
    let mut of_sends = Vec::new();
    for (id, device) in messages {
        let sends = remove_messages(sql, "id = ?1 AND device_id = ?2", &[id, device]).await?;
        of_sends.extend(sends.into_iter().flatten().map(|send| (*id, *device, send)));
    }
    Ok(of_sends)
}

pub async fn record_connections(sql: Sql<'_>, connections: &[NewConnection]) -> Result<()> {
    const RECORD: &str = "UPDATE devices SET connection = ?2, node = ?3, key_id = ?4 WHERE id = ?1";
    for NewConnection { connection, node, key } in connections {
        sql.execute(RECORD, &[&connection.device, &connection.number, node, key]).await?;
    }
    Ok(())
}

pub async fn clear_nodes(sql: Sql<'_>, ended: &[Connection]) -> Result<()> {
    for Connection { device, number } in ended {
        sql.execute("UPDATE devices SET node = NULL WHERE id = ?1 AND connection = ?2", &[device, number]).await?;
    }
    Ok(())
}

pub async fn mark_seen(sql: Sql<'_>, devices: &[DeviceId], now: Millis) -> Result<()> {
    const ACTIVE: &str = "INSERT INTO activity SELECT ?2, app_id, device_id FROM subscriptions
                          WHERE device_id = ?1 AND app_id IS NOT NULL ON CONFLICT DO NOTHING";
    for device in devices {
        sql.execute("UPDATE devices SET seen_at = ?2 WHERE id = ?1 AND seen_at >= 0", &[device, &now]).await?;
        sql.execute(ACTIVE, &[device, &(now / DAY)]).await?;
    }
    Ok(())
}

pub async fn insert_receipts(sql: Sql<'_>, send: SendId, receivers: &[String]) -> Result<()> {
    for receiver in receivers {
        sql.execute("INSERT INTO receipts VALUES (?1, ?2, 0)", &[&send, receiver]).await?;
    }
    Ok(())
}
