//! Removing what has run out, in steps small enough that pushes do not wait.

use super::backlog::{ROWS_PER_STEP, remove_messages};
use super::engine::Sql;
use super::removal::sweep_devices;
use super::samples::KEEP_SAMPLES_FOR;
use super::schema::SWEEP_LOCK;
use super::{Result, Store};
use crate::model::{DAY, Millis, SECOND, SendId};

/// How long the counts of a send, and the record of who was active on a day, can be read.
const KEEP_COUNTS_FOR: Millis = 90 * DAY;
/// A wake that has not been taken by then is for a dead one.
const KEEP_WAKES_FOR: Millis = 3600 * SECOND;

impl Store {
    /// Takes a share from every table, so that a busy one starves no other. Returns whether any may have more.
    pub async fn sweep_step(&self, keep_devices_for: Millis, now: Millis) -> Result<bool> {
        let counts_before = now - KEEP_COUNTS_FOR;
        // A table, what has run out, and the value of ?1 in that.
        let tables = [
            ("access_tokens", "expires_at < ?1", now),
            ("activity", "day < ?1", counts_before / DAY),
            ("wakes", "created_at < ?1", now - KEEP_WAKES_FOR),
            ("console_sessions", "expires_at < ?1", now),
            ("login_attempts", "expires_at < ?1", now),
            ("samples", "starts_at < ?1", now - KEEP_SAMPLES_FOR),
            ("relay_challenges", "expires_at < ?1", now),
            ("invitations", "expires_at < ?1", now),
            ("removed_keys", "removed_at < ?1", now - KEEP_WAKES_FOR),
            ("repeats", "expires_at < ?1", now),
        ];
        self.run(async move |sql| {
            sql.lock(SWEEP_LOCK).await?;
            let mut more = sweep_devices(sql, now - keep_devices_for).await?;
            for (table, stale, before) in tables {
                // The condition stands twice so that it is checked again on a row that changed meanwhile.
                let delete = format!("DELETE FROM {table} WHERE ({stale}) IS TRUE AND rowid IN (SELECT rowid FROM {table} WHERE {stale} LIMIT ?2)");
                more |= sql.execute(&delete, &[&before, &ROWS_PER_STEP]).await? as i64 >= ROWS_PER_STEP;
            }
            const EXPIRED: &str = "sequence IN (SELECT sequence FROM messages WHERE expires_at <= ?1 LIMIT ?2)";
            more |= remove_messages(sql, EXPIRED, &[&now, &ROWS_PER_STEP]).await?.len() as i64 == ROWS_PER_STEP;
            let sends = sql.all("SELECT id FROM sends WHERE expires_at < ?1 LIMIT ?2", &[&counts_before, &ROWS_PER_STEP]).await?;
            Ok(remove_sends(sql, &sends).await? || more)
        })
        .await
    }
}

/// Removes as many of the sends as one step allows, and returns whether it used all of that. A send goes only after
/// its messages and receipts, so that it never takes millions of rows with it.
pub(super) async fn remove_sends(sql: Sql<'_>, sends: &[SendId]) -> Result<bool> {
    const MESSAGES: &str = "sequence IN (SELECT sequence FROM messages WHERE send_id = ?1 LIMIT ?2)";
    const RECEIPTS: &str =
        "DELETE FROM receipts WHERE rowid IN (SELECT rowid FROM receipts WHERE send_id = ?1 LIMIT ?2)";
    let mut allowance = ROWS_PER_STEP;
    for send in sends {
        allowance -= remove_messages(sql, MESSAGES, &[send, &allowance]).await?.len() as i64;
        allowance -= sql.execute(RECEIPTS, &[send, &allowance]).await? as i64;
        if allowance > 0 {
            allowance -= sql.execute("DELETE FROM sends WHERE id = ?1", &[send]).await? as i64;
        }
        if allowance == 0 {
            return Ok(true);
        }
    }
    Ok(false)
}
