//! A UPA send: one payload, and a message for each valid token.

use super::counts::ACTIVE_FOR;
use super::devices::LockedDevice;
use super::engine::Sql;
use super::engine::values::Json;
use super::messages::{insert_message, message_of_send, reserve_backlog};
use super::tally::{Tally, connected_receiver};
use super::{Result, Store};
use crate::model::*;
use std::collections::HashSet;
use wakeline_protocol::UpaMessage;

#[derive(Clone, Debug)]
pub struct UpaSend {
    /// As the sender spelled them.
    pub tokens: Vec<String>,
    pub message: UpaMessage,
    pub ttl_secs: u32,
    /// Who the message came from at first, kept for the record.
    pub source: String,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct SendOutcome {
    pub id: SendId,
    /// One for each token that the message is stored for.
    pub wakes: Vec<Wake>,
    /// Unknown, another app's, or of a device that has been away for a month.
    pub invalid_tokens: Vec<String>,
    /// Valid, but their backlog is full.
    pub throttled_tokens: Vec<String>,
}

pub(super) async fn insert_send(
    sql: Sql<'_>,
    app: AppId,
    message: &UpaMessage,
    source: Option<&str>,
    (now, expires_at): (Millis, Millis),
) -> Result<SendId> {
    sql.one(
        "INSERT INTO sends (app_id, payload, source, created_at, expires_at) VALUES (?1, ?2, ?3, ?4, ?5) RETURNING id",
        &[&app, &Json(message), &source, &now, &expires_at],
    )
    .await
}

impl Store {
    pub async fn enqueue_send(&self, app: AppId, send: UpaSend, backlog_cap: i64, now: Millis) -> Result<SendOutcome> {
        self.run(async move |sql| {
            let expires_at = now + Millis::from(send.ttl_secs) * SECOND;
            let id = insert_send(sql, app, &send.message, Some(&send.source), (now, expires_at)).await?;
            let mut outcome = SendOutcome { id, ..Default::default() };
            let mut recipients: Vec<(DeviceId, i64, &String)> = Vec::new();
            let mut seen = HashSet::new();
            for text in send.tokens.iter().filter(|text| seen.insert(text.trim_end_matches('='))) {
                const FIND: &str = "SELECT device_id, id FROM subscriptions WHERE token = ?1 AND app_id = ?2";
                match sql.first(FIND, &[&Token::parse(text), &app]).await? {
                    Some((device, subscription)) => recipients.push((device, subscription, text)),
                    None => outcome.invalid_tokens.push(text.clone()),
                }
            }
            // Locking devices in one order keeps two sends from deadlocking.
            recipients.sort_unstable();
            for (device, subscription, text) in recipients {
                // A relayed device never connects. Its push service says when it is gone.
                let is_valid = |it: &LockedDevice| it.is_relayed() || it.seen_at > now - ACTIVE_FOR;
                let Some(locked) = LockedDevice::lock(sql, device).await?.filter(is_valid) else {
                    outcome.invalid_tokens.push(text.clone());
                    continue;
                };
                if !reserve_backlog(sql, device, subscription, backlog_cap, now).await? {
                    outcome.throttled_tokens.push(text.clone());
                    continue;
                }
                sql.execute("INSERT INTO receipts VALUES (?1, ?2, 0)", &[&id, &connected_receiver(device)]).await?;
                let message = message_of_send(send.ttl_secs, now);
                outcome.wakes.push(insert_message(sql, &locked, subscription, &message, Some(id), now).await?);
            }
            let mut tally = Tally::default();
            tally.add(id, Stage::Accepted, seen.len() as i64);
            tally.add(id, Stage::Valid, (seen.len() - outcome.invalid_tokens.len()) as i64);
            tally.write(sql).await?;
            Ok(outcome)
        })
        .await
    }
}
