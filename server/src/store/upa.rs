//! A UPA send: one payload, and a message for each valid token.

use super::backlog::remove_expired;
use super::bulk::{LockedDevice, LockedSubscription, insert_messages, lock_subscriptions};
use super::counts::ACTIVE_FOR;
use super::engine::Sql;
use super::engine::values::Json;
use super::tally::{Tally, add_receipts};
use super::{Result, Store};
use crate::model::*;
use std::collections::{HashMap, HashSet};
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

/// Expired messages give theirs up.
async fn has_place(sql: Sql<'_>, to: &LockedSubscription, cap: i64, now: Millis) -> Result<bool> {
    if to.backlog < cap {
        return Ok(true);
    }
    remove_expired(sql, to.device.connection.device, now).await?;
    Ok(lock_subscriptions(sql, &[to.token]).await?.iter().any(|to| to.backlog < cap))
}

impl Store {
    pub async fn enqueue_send(&self, app: AppId, send: UpaSend, backlog_cap: i64, now: Millis) -> Result<SendOutcome> {
        self.run(async move |sql| {
            let expires_at = now + Millis::from(send.ttl_secs) * SECOND;
            let id = insert_send(sql, app, &send.message, Some(&send.source), (now, expires_at)).await?;
            let mut outcome = SendOutcome { id, ..Default::default() };
            let mut seen = HashSet::new();
            let texts: Vec<_> = send.tokens.iter().filter(|text| seen.insert(text.trim_end_matches('='))).collect();
            let tokens: Vec<_> = texts.iter().filter_map(|text| Token::parse(text)).collect();
            // A relayed device never connects. Its push service says when it is gone.
            let is_active = |it: &LockedDevice| it.is_relayed() || it.seen_at > now - ACTIVE_FOR;
            let locked = lock_subscriptions(sql, &tokens).await?.into_iter().filter(|it| it.app == Some(app));
            let mut long_away = Vec::new();
            let (locked, mut messages): (HashMap<_, _>, _) = (locked.map(|it| (it.token, it)).collect(), Vec::new());
            for text in texts {
                match Token::parse(text).and_then(|token| locked.get(&token)) {
                    None => outcome.invalid_tokens.push(text.clone()),
                    Some(to) if !is_active(&to.device) => long_away.push(text.clone()),
                    Some(to) if !has_place(sql, to, backlog_cap, now).await? => {
                        outcome.throttled_tokens.push(text.clone())
                    }
                    Some(to) => messages.push((
                        to.device,
                        StoredMessage::of_send(to.device.connection.device, to.id, id, send.ttl_secs, now),
                    )),
                }
            }
            outcome.invalid_tokens.append(&mut long_away);
            let messages: Vec<_> = messages.iter().map(|(device, message)| (*device, message)).collect();
            let receipts = add_receipts(sql, id, messages.iter().map(|(_, message)| message.device));
            let ((), queued) = tokio::try_join!(receipts, insert_messages(sql, &messages, now))?;
            outcome.wakes = queued.into_iter().map(|queued| queued.wake).collect();
            let mut tally = Tally::default();
            tally.add(id, Stage::Accepted, seen.len() as i64);
            tally.add(id, Stage::Valid, (seen.len() - outcome.invalid_tokens.len()) as i64);
            tally.write(sql).await?;
            Ok(outcome)
        })
        .await
    }
}
