//! The statements that every message and connection passes through, for many devices at once. Each engine has its
//! own: PostgreSQL's take arrays, since a statement costs it more than a row does.

mod postgres;
mod rows;
mod sqlite;

pub use rows::Queued;
pub(super) use rows::{LockedDevice, LockedSubscription, NewConnection};
pub(super) use sqlite::move_from_journal;

use super::engine::Sql;
use super::{Result, wakes};
use crate::model::{Connection, DeviceId, MessageId, Millis, NodeId, SendId, StoredMessage, Token};
use futures_util::future::try_join_all;
use rows::NewMessages;
use std::collections::BTreeMap;

impl LockedDevice {
    /// None if the device is gone or retired.
    pub async fn lock(sql: Sql<'_>, device: DeviceId) -> Result<Option<Self>> {
        Ok(lock_devices(sql, &[device]).await?.pop())
    }
}

/// In the order of their ids, so that two transactions cannot deadlock. Leaves out those that are gone or retired.
pub(super) async fn lock_devices(sql: Sql<'_>, devices: &[DeviceId]) -> Result<Vec<LockedDevice>> {
    match sql {
        Sql::Sqlite(_) => sqlite::lock_devices(sql, devices).await,
        Sql::Postgres(_) => postgres::lock_devices(sql, devices).await,
    }
}

/// Each with its device, as [`lock_devices`] does.
pub(super) async fn lock_subscriptions(sql: Sql<'_>, tokens: &[Token]) -> Result<Vec<LockedSubscription>> {
    match sql {
        Sql::Sqlite(_) => sqlite::lock_subscriptions(sql, tokens).await,
        Sql::Postgres(_) => postgres::lock_subscriptions(sql, tokens).await,
    }
}

/// Adds the messages in order, whatever the caps, and leaves wakes for their devices' nodes or for the relay.
pub(super) async fn insert_messages(
    sql: Sql<'_>,
    messages: &[(LockedDevice, &StoredMessage)],
    now: Millis,
) -> Result<Vec<Queued>> {
    let (mut devices, mut subscriptions) = (BTreeMap::<DeviceId, (i64, i64)>::new(), BTreeMap::<i64, i64>::new());
    let (mut counts, mut relayed, mut queued) = (BTreeMap::<NodeId, Vec<_>>::new(), Vec::new(), Vec::new());
    for (device, message) in messages {
        *subscriptions.entry(message.subscription).or_default() += 1;
        let (bytes, count) = devices.entry(message.device).or_default();
        *bytes += i64::from(message.bytes());
        if device.is_relayed() {
            relayed.push(message.device);
        } else if let Some(node) = device.node {
            *count += 1;
            counts.entry(node).or_default().push((message.device, device.queued + *count));
        }
        queued.push(Queued {
            wake: device.wake(),
            connection: device.connection.number,
            number: device.queued + *count,
        });
    }
    let added = NewMessages {
        messages,
        devices: devices.into_iter().filter(|(_, added)| *added != (0, 0)).collect(),
        subscriptions: subscriptions.into_iter().collect(),
        wakes: counts.into_iter().map(|(node, counts)| (node, wakes::pack(&counts))).collect(),
    };
    match sql {
        _ if messages.is_empty() => {}
        Sql::Sqlite(_) => sqlite::insert(sql, &added, now).await?,
        Sql::Postgres(_) => postgres::insert(sql, &added, now).await?,
    }
    const DUE: &str = "UPDATE relays SET due_at = ?2 WHERE device_id = ?1 AND due_at IS NULL";
    try_join_all(relayed.into_iter().map(async |device| sql.execute(DUE, &[&device, &now]).await)).await?;
    Ok(queued)
}

/// Removes each message that is that locked device's, and returns those that were of a send.
pub(super) async fn delete_messages(
    sql: Sql<'_>,
    messages: &[(MessageId, DeviceId)],
) -> Result<Vec<(MessageId, DeviceId, SendId)>> {
    match sql {
        Sql::Sqlite(_) => sqlite::delete_messages(sql, messages).await,
        Sql::Postgres(_) => postgres::delete_messages(sql, messages).await,
    }
}

/// For devices that are locked, each once.
pub(super) async fn record_connections(sql: Sql<'_>, connections: &[NewConnection]) -> Result<()> {
    match sql {
        Sql::Sqlite(_) => sqlite::record_connections(sql, connections).await,
        Sql::Postgres(_) => postgres::record_connections(sql, connections).await,
    }
}

/// Takes the node from each device that has had no later connection. The devices must differ.
pub(super) async fn clear_nodes(sql: Sql<'_>, ended: &[Connection]) -> Result<()> {
    match sql {
        Sql::Sqlite(_) => sqlite::clear_nodes(sql, ended).await,
        Sql::Postgres(_) => postgres::clear_nodes(sql, ended).await,
    }
}

/// Also counts each device as active today for its apps.
pub(super) async fn mark_seen(sql: Sql<'_>, devices: &[DeviceId], now: Millis) -> Result<()> {
    match sql {
        Sql::Sqlite(_) => sqlite::mark_seen(sql, devices, now).await,
        Sql::Postgres(_) => postgres::mark_seen(sql, devices, now).await,
    }
}

/// For receivers that have no receipt for the send yet.
pub(super) async fn insert_receipts(sql: Sql<'_>, send: SendId, receivers: &[String]) -> Result<()> {
    match sql {
        Sql::Sqlite(_) => sqlite::insert_receipts(sql, send, receivers).await,
        Sql::Postgres(_) => postgres::insert_receipts(sql, send, receivers).await,
    }
}
