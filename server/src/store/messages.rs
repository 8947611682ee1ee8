//! Adding messages to the queue of a device, and removing them.

use super::devices::LockedDevice;
use super::engine::Sql;
use super::engine::values::{Json, Param};
use super::sweep::ROWS_PER_STEP;
use super::tally::Tally;
use super::{Result, Store};
use crate::model::*;
use wakeline_protocol::Urgency;

/// How long a TTL 0 message may take to reach the connection that was open when it was accepted.
const FLEETING_LIFE: Millis = 60 * SECOND;
/// A message's other columns, and its index entries.
const ROW_BYTES: u32 = 256;

#[derive(Debug, PartialEq, Eq)]
pub enum Enqueued {
    Stored(Wake),
    Gone,
    BacklogFull,
}

/// On what terms a Web Push message is stored.
#[derive(Clone, Copy)]
pub(crate) struct Admission {
    /// Messages for its subscription.
    pub backlog_cap: i64,
    /// Bytes for its device.
    pub byte_cap: i64,
    /// Whether this server holds the device's connection, or None where the store knows which node does.
    pub is_connected: Option<bool>,
}

/// What a Web Push message counts for. The query in [`remove_messages`] says the same.
pub(crate) fn stored_bytes(message: &Message) -> u32 {
    let headers = message.headers.as_ref().and_then(|headers| serde_json::to_string(headers).ok());
    ROW_BYTES + (message.body.len() + headers.map_or(0, |text| text.chars().count())) as u32
}

impl Store {
    pub async fn enqueue(
        &self,
        to: &Subscription,
        message: Message,
        backlog_cap: i64,
        now: Millis,
    ) -> Result<Enqueued> {
        let admission = Admission { backlog_cap, byte_cap: i64::MAX, is_connected: Some(true) };
        Ok(self.admit(to, message, admission, now).await?.expect("a connected device's message is never let go"))
    }

    /// None for a TTL 0 message whose device is away: it is accepted, and there is nothing to keep.
    pub(crate) async fn admit(
        &self,
        to: &Subscription,
        message: Message,
        Admission { backlog_cap, byte_cap, is_connected }: Admission,
        now: Millis,
    ) -> Result<Option<Enqueued>> {
        let (device, subscription, token, bytes) = (to.device, to.id, to.token, i64::from(stored_bytes(&message)));
        self.run(async move |sql| {
            const CURRENT: &str = "SELECT id FROM subscriptions WHERE id = ?1 AND token = ?2";
            let locked = match LockedDevice::lock(sql, device).await? {
                Some(locked) if sql.first::<i64>(CURRENT, &[&subscription, &token]).await?.is_some() => locked,
                _ => return Ok(Some(Enqueued::Gone)),
            };
            let is_kept = message.ttl_secs > 0 || is_connected.unwrap_or(locked.node.is_some());
            if is_kept
                && !has_bytes_for(sql, &locked, subscription, &message, byte_cap.saturating_sub(bytes), now).await?
            {
                return Ok(Some(Enqueued::BacklogFull));
            }
            let replaces = message.topic.is_some()
                && !remove_messages(sql, "subscription_id = ?1 AND topic = ?2", &[&subscription, &message.topic])
                    .await?
                    .is_empty();
            if !is_kept {
                return Ok(None);
            }
            // The old message is gone, so its replacement must not be refused, even over the cap.
            if !reserve_backlog(sql, device, subscription, if replaces { i64::MAX } else { backlog_cap }, now).await? {
                return Ok(Some(Enqueued::BacklogFull));
            }
            sql.execute(ADD_BYTES, &[&device, &bytes]).await?;
            Ok(Some(Enqueued::Stored(insert_message(sql, &locked, subscription, &message, None, now).await?)))
        })
        .await
    }

    /// Removes the messages that a device has acknowledged. Ids of other devices' messages are ignored.
    pub async fn settle(&self, device: DeviceId, settlements: Vec<Settlement>) -> Result<()> {
        self.run(async move |sql| {
            LockedDevice::lock(sql, device).await?;
            let mut tally = Tally::default();
            for Settlement { id, received } in &settlements {
                let removed = remove_messages(sql, "id = ?1 AND device_id = ?2", &[id, &device]).await?;
                if let (true, Some(Some(send))) = (received, removed.first()) {
                    tally.mark(sql, *send, device, Stage::Received).await?;
                }
            }
            tally.write(sql).await
        })
        .await
    }

    /// A sender takes back a Web Push message.
    pub async fn cancel(&self, id: MessageId) -> Result<()> {
        self.run(async move |sql| {
            const OWNER: &str = "SELECT device_id FROM messages WHERE id = ?1 AND send_id IS NULL";
            let Some(device) = sql.first(OWNER, &[&id]).await? else { return Ok(()) };
            LockedDevice::lock(sql, device).await?;
            remove_messages(sql, "id = ?1", &[&id]).await.map(drop)
        })
        .await
    }
}

const ADD_BYTES: &str = "UPDATE devices SET backlog_bytes = backlog_bytes + ?2 WHERE id = ?1";

/// Whether the device's other messages take at most `most` bytes. An empty backlog takes any message, and a full one
/// a replacement that is no longer than the old body.
async fn has_bytes_for(
    sql: Sql<'_>,
    locked: &LockedDevice,
    subscription: i64,
    message: &Message,
    most: i64,
    now: Millis,
) -> Result<bool> {
    const REPLACED: &str =
        "SELECT CAST(LENGTH(body) AS BIGINT) FROM messages WHERE subscription_id = ?1 AND topic = ?2";
    let (device, most) = (locked.connection.device, most.max(0));
    if locked.backlog_bytes <= most
        || sql.first::<i64>(REPLACED, &[&subscription, &message.topic]).await? >= Some(message.body.len() as i64)
    {
        return Ok(true);
    }
    remove_expired(sql, device, now).await?;
    Ok(LockedDevice::lock(sql, device).await?.is_some_and(|locked| locked.backlog_bytes <= most))
}

/// Looks at one step's worth of what the sweep has yet to take, so that a refusal costs the same for any backlog.
/// "+ 0" keeps the planner from the device's index.
async fn remove_expired(sql: Sql<'_>, device: DeviceId, now: Millis) -> Result<()> {
    const EXPIRED: &str =
        "sequence IN (SELECT sequence FROM messages WHERE expires_at <= ?2 LIMIT ?3) AND device_id + 0 = ?1";
    remove_messages(sql, EXPIRED, &[&device, &now, &ROWS_PER_STEP]).await.map(drop)
}

/// Takes one place in a subscription's backlog. Expired messages give theirs up.
pub(super) async fn reserve_backlog(
    sql: Sql<'_>,
    device: DeviceId,
    subscription: i64,
    cap: i64,
    now: Millis,
) -> Result<bool> {
    const RESERVE: &str = "UPDATE subscriptions SET backlog = backlog + 1 WHERE id = ?1 AND backlog < ?2";
    if sql.execute(RESERVE, &[&subscription, &cap]).await? == 1 {
        return Ok(true);
    }
    remove_expired(sql, device, now).await?;
    Ok(sql.execute(RESERVE, &[&subscription, &cap]).await? == 1)
}

/// Adds a message whose place in the backlog is reserved.
pub(super) async fn insert_message(
    sql: Sql<'_>,
    device: &LockedDevice,
    subscription: i64,
    message: &Message,
    send: Option<SendId>,
    now: Millis,
) -> Result<Wake> {
    let fleeting = message.ttl_secs == 0;
    let life = if fleeting { FLEETING_LIFE } else { Millis::from(message.ttl_secs) * SECOND };
    sql.execute(
        "INSERT INTO messages
           (id, device_id, subscription_id, urgency, topic, expires_at, connection, fleeting, headers, body, send_id)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)",
        &[
            &message.id,
            &device.connection.device,
            &subscription,
            &(message.urgency as i64),
            &message.topic,
            &(now + life),
            &device.connection.number,
            &fleeting,
            &message.headers.as_ref().map(Json),
            &&message.body[..],
            &send,
        ],
    )
    .await?;
    device.wake(sql, now).await
}

/// A message whose content is its send's payload.
pub(super) fn message_of_send(ttl_secs: u32, now: Millis) -> Message {
    let id = MessageId::new(now);
    Message { id, urgency: Urgency::Normal, topic: None, ttl_secs, headers: None, body: Default::default() }
}

/// The one way that messages leave a living device, so that its counts stay right. Returns each one's send.
pub(super) async fn remove_messages(
    sql: Sql<'_>,
    condition: &'static str,
    params: &[&dyn Param],
) -> Result<Vec<Option<SendId>>> {
    let statement = format!(
        "DELETE FROM messages WHERE {condition} RETURNING device_id, subscription_id, send_id,
           CAST({ROW_BYTES} + LENGTH(body) + COALESCE(LENGTH(headers), 0) AS BIGINT)"
    );
    let mut removed: Vec<(DeviceId, i64, Option<SendId>, i64)> = sql.all(&statement, params).await?;
    removed.sort_unstable();
    for of_device in removed.chunk_by(|left, right| left.0 == right.0) {
        let bytes: i64 = of_device.iter().filter(|(_, _, send, _)| send.is_none()).map(|(.., bytes)| bytes).sum();
        if bytes > 0 {
            sql.execute(ADD_BYTES, &[&of_device[0].0, &-bytes]).await?;
        }
        for group in of_device.chunk_by(|left, right| left.1 == right.1) {
            const RELEASE: &str = "UPDATE subscriptions SET backlog = backlog - ?2 WHERE id = ?1";
            sql.execute(RELEASE, &[&group[0].1, &(group.len() as i64)]).await?;
        }
    }
    Ok(removed.into_iter().map(|(_, _, send, _)| send).collect())
}
