//! Removing a device or a subscription. It is gone at once, and what it leaves behind goes in small steps.

use super::Result;
use super::backlog::{ROWS_PER_STEP, remove_messages};
use super::bulk::LockedDevice;
use super::engine::Sql;
use crate::model::{DeviceId, Millis, Uaid};
use wakeline_protocol::Urgency;

const DEVICES_PER_STEP: i64 = 50;
/// Before a queue's first message.
const START: (i64, i64) = (0, 0);

pub(super) async fn remove_device(sql: Sql<'_>, device: DeviceId) -> Result<()> {
    retire_device(sql, device, Millis::MAX).await?;
    sql.execute("DELETE FROM subscriptions WHERE device_id = ?1", &[&device]).await?;
    purge_devices(sql, &[device]).await.map(drop)
}

/// Leaves a row that no uaid, secret or connection reaches. A negative `seen_at` marks it.
async fn retire_device(sql: Sql<'_>, device: DeviceId, if_seen_before: Millis) -> Result<()> {
    const RETIRE: &str = "
        UPDATE devices SET uaid = ?2, seen_at = -1, connection = connection + 1, secret_digest = NULL, bridge_route = NULL
        WHERE id = ?1 AND seen_at + 0 < ?3";
    sql.execute(RETIRE, &[&device, &Uaid::new_v4(), &if_seen_before]).await.map(drop)
}

/// Removes as much of the retired devices as one step allows, and returns whether it used all of that.
async fn purge_devices(sql: Sql<'_>, devices: &[DeviceId]) -> Result<bool> {
    const PARTS: [&str; 2] = [
        "DELETE FROM subscriptions WHERE id IN (SELECT id FROM subscriptions WHERE device_id = ?1 LIMIT ?2)",
        "DELETE FROM messages WHERE sequence IN (SELECT sequence FROM messages WHERE device_id = ?1 LIMIT ?2)",
    ];
    let mut allowance = ROWS_PER_STEP;
    for device in devices {
        for part in PARTS {
            allowance -= sql.execute(part, &[device, &allowance]).await? as i64;
        }
        if allowance == 0 {
            return Ok(true);
        }
        sql.execute("DELETE FROM devices WHERE id = ?1", &[device]).await?;
    }
    Ok(false)
}

/// One step of the sweep. Returns whether there may be more.
pub(super) async fn sweep_devices(sql: Sql<'_>, seen_before: Millis) -> Result<bool> {
    const STALE: &str = "SELECT id FROM devices WHERE seen_at >= 0 AND seen_at < ?1 LIMIT ?2";
    let stale: Vec<DeviceId> = sql.all(STALE, &[&seen_before, &DEVICES_PER_STEP]).await?;
    for device in stale {
        retire_device(sql, device, seen_before).await?;
    }
    let retired: Vec<DeviceId> =
        sql.all("SELECT id FROM devices WHERE seen_at < 0 LIMIT ?1", &[&DEVICES_PER_STEP]).await?;
    let more = purge_devices(sql, &retired).await? || retired.len() as i64 == DEVICES_PER_STEP;
    // The one with the fewest steps behind it, so that a long queue keeps no other waiting.
    const UNTIDY: &str = "SELECT device_id FROM untidy_devices ORDER BY steps LIMIT 1";
    let Some(device) = sql.first(UNTIDY, &[]).await? else { return Ok(more) };
    LockedDevice::lock(sql, device).await?;
    if let Some(after) =
        sql.first("SELECT urgency, sequence FROM untidy_devices WHERE device_id = ?1", &[&device]).await?
    {
        tidy_after(sql, device, after).await?;
    }
    Ok(true)
}

/// Drops the messages of a locked device's ended subscriptions, and leaves it to the sweep if its queue is long.
pub(super) async fn tidy(sql: Sql<'_>, device: DeviceId) -> Result<()> {
    tidy_after(sql, device, START).await
}

async fn tidy_after(sql: Sql<'_>, device: DeviceId, (first_lane, mut after): (i64, i64)) -> Result<()> {
    const NEXT: &str = "SELECT COUNT(*), COALESCE(MAX(sequence), 0) FROM (
        SELECT sequence FROM messages WHERE device_id = ?1 AND urgency = ?2 AND sequence > ?3 ORDER BY sequence LIMIT ?4) step";
    const ORPHANS: &str = "device_id = ?1 AND urgency = ?2 AND sequence > ?3 AND sequence <= ?4
        AND (SELECT id FROM subscriptions s WHERE s.id = messages.subscription_id) IS NULL";
    const GO_ON: &str = "INSERT INTO untidy_devices VALUES (?1, ?2, ?3, 0) ON CONFLICT (device_id)
                         DO UPDATE SET urgency = ?2, sequence = ?3, steps = untidy_devices.steps + 1";
    let mut allowance = ROWS_PER_STEP;
    for lane in first_lane..Urgency::ALL.len() as i64 {
        let (count, last): (i64, i64) = sql.one(NEXT, &[&device, &lane, &after, &allowance]).await?;
        remove_messages(sql, ORPHANS, &[&device, &lane, &after, &last]).await?;
        (allowance, after) = (allowance - count, 0);
        if allowance == 0 {
            return sql.execute(GO_ON, &[&device, &lane, &last]).await.map(drop);
        }
    }
    sql.execute("DELETE FROM untidy_devices WHERE device_id = ?1", &[&device]).await.map(drop)
}
