//! Removing messages, so that their device's and their subscription's counts stay right.

use super::Result;
use super::engine::Sql;
use super::engine::values::Param;
use crate::model::stored::ROW_BYTES;
use crate::model::{DeviceId, Millis, SendId};

/// For each table, in one step of a long job.
pub(super) const ROWS_PER_STEP: i64 = 500;

/// Looks at one step's worth of what the sweep has yet to take, so that a refusal costs the same for any backlog.
/// "+ 0" keeps the planner from the device's index.
pub(super) async fn remove_expired(sql: Sql<'_>, device: DeviceId, now: Millis) -> Result<()> {
    const EXPIRED: &str =
        "sequence IN (SELECT sequence FROM messages WHERE expires_at <= ?2 LIMIT ?3) AND device_id + 0 = ?1";
    remove_messages(sql, EXPIRED, &[&device, &now, &ROWS_PER_STEP]).await.map(drop)
}

/// Returns each one's send.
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
            const SHRINK: &str = "UPDATE devices SET backlog_bytes = backlog_bytes - ?2 WHERE id = ?1";
            sql.execute(SHRINK, &[&of_device[0].0, &bytes]).await?;
        }
        for group in of_device.chunk_by(|left, right| left.1 == right.1) {
            const RELEASE: &str = "UPDATE subscriptions SET backlog = backlog - ?2 WHERE id = ?1";
            sql.execute(RELEASE, &[&group[0].1, &(group.len() as i64)]).await?;
        }
    }
    Ok(removed.into_iter().map(|(_, _, send, _)| send).collect())
}
