//! Leasing batches from relayed devices' queues. A lease gives each queue one sender at a time, which keeps its order,
//! and runs out if that sender dies.

use crate::model::relay::{Destination, Relayed, SigningKey};
use crate::model::*;
use crate::store::backlog::remove_messages;
use crate::store::bulk::LockedDevice;
use crate::store::engine::Sql;
use crate::store::engine::values::Json;
use crate::store::removal::remove_device;
use crate::store::tally::{Tally, connected_receiver};
use crate::store::{Result, Store};
use wakeline_protocol::{UpaMessage, Urgency};

const MESSAGES_PER_BATCH: i64 = 8;
/// Every UPA message and campaign is in this one.
const LANE: i64 = Urgency::Normal as i64;

/// The right to push one device's oldest messages.
pub struct LeasedBatch {
    pub device: DeviceId,
    pub lease: i64,
    pub destination: Destination,
    pub key: SigningKey,
    /// In a row, before this batch.
    pub failures: i64,
    /// A message's id on the wire, and how many of its parts have been accepted.
    pub begun: Option<(String, i64)>,
    pub messages: Vec<Relayed>,
}

#[derive(Clone, Default)]
pub struct BatchResult {
    pub device: DeviceId,
    pub lease: i64,
    /// The messages that leave the queue, each with the stage that it reached, if any.
    pub finished: Vec<(MessageId, SendId, Option<Stage>)>,
    pub begun: Option<(String, i64)>,
    pub failures: i64,
    /// When to go on, if anything still waits.
    pub due_at: Millis,
    /// The push service no longer knows the endpoint.
    pub is_gone: bool,
}

impl Store {
    /// The next push services after `after` that have messages waiting, and when each is first due. It takes one
    /// look at the index for each, however long their queues are.
    pub(crate) async fn waiting_origins(&self, after: String, most: usize) -> Result<Vec<(String, Millis)>> {
        const NEXT: &str = "SELECT origin, due_at FROM relays WHERE due_at IS NOT NULL AND origin > ?1 ORDER BY origin, due_at LIMIT 1";
        self.run(async move |sql| {
            let mut found: Vec<(String, Millis)> = Vec::new();
            while found.len() < most
                && let Some(next) = sql.first(NEXT, &[found.last().map_or(&after, |(origin, _)| origin)]).await?
            {
                found.push(next);
            }
            Ok(found)
        })
        .await
    }

    /// Those that have been due longest come first.
    pub(crate) async fn lease_batches(
        &self,
        origin: String,
        most: i64,
        now: Millis,
        until: Millis,
    ) -> Result<Vec<LeasedBatch>> {
        const DUE: &str = "SELECT device_id, app_id, destination, failures, begun_id, begun_parts FROM relays
                           WHERE origin = ?1 AND due_at <= ?2 ORDER BY due_at LIMIT ?3 FOR NO KEY UPDATE SKIP LOCKED";
        type Row = (DeviceId, AppId, Json<Destination>, i64, (Option<String>, i64));
        self.run(async move |sql| {
            let due: Vec<Row> = sql.all(DUE, &[&origin, &now, &most]).await?;
            let (lease, mut batches) = (rand::random(), Vec::new());
            for (device, app, Json(destination), failures, (begun_id, parts)) in due {
                const LEASE: &str = "UPDATE relays SET lease = ?2, due_at = ?3 WHERE device_id = ?1";
                sql.execute(LEASE, &[&device, &lease, &until]).await?;
                let key = SigningKey(sql.one("SELECT relay_key FROM apps WHERE id = ?1", &[&app]).await?);
                let (begun, messages) = (begun_id.map(|id| (id, parts)), oldest_messages(sql, device, now).await?);
                batches.push(LeasedBatch { device, lease, destination, key, failures, begun, messages });
            }
            Ok(batches)
        })
        .await
    }

    /// A batch that has lost its lease changes nothing: its successor sends the same messages, under the same ids.
    pub(crate) async fn end_batches(&self, mut ends: Vec<BatchResult>, now: Millis) -> Result<()> {
        const END: &str = "
            UPDATE relays SET lease = NULL, failures = ?3, begun_id = ?4, begun_parts = ?5, due_at = CASE WHEN
              EXISTS (SELECT 1 FROM messages WHERE device_id = ?1 AND expires_at > ?2) THEN ?6 END
            WHERE device_id = ?1";
        const HELD: &str = "SELECT device_id FROM relays WHERE device_id = ?1 AND lease = ?2 FOR NO KEY UPDATE";
        ends.sort_unstable_by_key(|end| end.device);
        self.run(async move |sql| {
            let mut tally = Tally::default();
            for BatchResult { device, lease, finished, begun, failures, due_at, is_gone } in &ends {
                // With the device locked, a new message is either seen here or makes the device due itself.
                let is_retired = LockedDevice::lock(sql, *device).await?.is_none();
                if sql.first::<DeviceId>(HELD, &[device, lease]).await?.is_none() {
                    continue;
                }
                for (id, send, stage) in finished {
                    remove_messages(sql, "id = ?1", &[id]).await?;
                    if let Some(stage) = stage {
                        tally.mark(sql, *send, *device, *stage).await?;
                    }
                }
                if *is_gone || is_retired {
                    remove_device(sql, *device).await?;
                } else {
                    let (id, parts) = begun.clone().unzip();
                    sql.execute(END, &[device, &now, failures, &id, &parts.unwrap_or(0), due_at]).await?;
                }
            }
            tally.write(sql).await
        })
        .await
    }

    /// For a server that shares its store with no other, as it starts: whoever held a lease is dead.
    pub(crate) async fn break_leases(&self) -> Result<()> {
        const BREAK: &str = "UPDATE relays SET lease = NULL, due_at = 0 WHERE due_at IS NOT NULL AND lease IS NOT NULL";
        self.run(async |sql| sql.execute(BREAK, &[]).await.map(drop)).await
    }
}

async fn oldest_messages(sql: Sql<'_>, device: DeviceId, now: Millis) -> Result<Vec<Relayed>> {
    const OLDEST: &str = "
        SELECT m.id, m.send_id, m.expires_at, m.fleeting, (SELECT payload FROM sends WHERE id = m.send_id),
               (SELECT source IS NULL FROM sends WHERE id = m.send_id)
        FROM messages m
        WHERE m.device_id = ?1 AND m.urgency = ?2 AND m.expires_at + 0 > ?3 AND COALESCE(m.send_id, 0) > 0
        ORDER BY m.sequence LIMIT ?4";
    // An edit takes back a copy whose receipt has no stage, and this one may be about to arrive.
    const KEEP: &str = "UPDATE receipts SET stages = stages | ?3 WHERE send_id = ?1 AND receiver = ?2";
    type Row = ((MessageId, SendId, Millis, bool), Json<UpaMessage>, bool);
    let (rows, mut messages) =
        (sql.all::<Row>(OLDEST, &[&device, &LANE, &now, &MESSAGES_PER_BATCH]).await?, Vec::new());
    for ((id, send, expires_at, fleeting), Json(message), is_campaign) in rows {
        let accepted: i64 = 1 << Stage::Accepted as u8;
        if !is_campaign || sql.execute(KEEP, &[&send, &connected_receiver(device), &accepted]).await? == 1 {
            let message = UpaMessage { message_id: send.to_string(), ..message };
            messages.push(Relayed { id, send, expires_at: (!fleeting).then_some(expires_at), message });
        }
    }
    Ok(messages)
}
