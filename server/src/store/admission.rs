//! Taking a Web Push message into its device's queue, within the caps.

use super::backlog::{remove_expired, remove_messages};
use super::bulk::{LockedSubscription, Queued, insert_messages, lock_subscriptions};
use super::engine::{Batched, Sql};
use super::{Result, Store};
use crate::model::*;
use std::collections::HashMap;

#[derive(Debug, PartialEq, Eq)]
pub enum Enqueued {
    Stored(Wake),
    Gone,
    BacklogFull,
}

pub(crate) enum Admitted {
    Queued(Queued),
    /// It has TTL 0 and its device is away: it is accepted, and there is nothing to keep.
    Dropped,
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
    /// It has been sent, so its acknowledgement is likely to come soon.
    pub is_in_flight: bool,
}

#[derive(Clone)]
pub(super) struct Push {
    token: Token,
    message: StoredMessage,
    terms: Admission,
    now: Millis,
}

impl Store {
    pub async fn enqueue(
        &self,
        to: &Subscription,
        message: Message,
        backlog_cap: i64,
        now: Millis,
    ) -> Result<Enqueued> {
        let terms = Admission { backlog_cap, byte_cap: i64::MAX, is_connected: Some(true), is_in_flight: false };
        Ok(match self.admit(to.token, StoredMessage::new(to.device, to.id, message, now), terms, now).await? {
            Admitted::Queued(queued) => Enqueued::Stored(queued.wake),
            Admitted::Gone => Enqueued::Gone,
            Admitted::BacklogFull => Enqueued::BacklogFull,
            Admitted::Dropped => unreachable!("a connected device's message is never let go"),
        })
    }

    pub(crate) async fn admit(
        &self,
        token: Token,
        message: StoredMessage,
        terms: Admission,
        now: Millis,
    ) -> Result<Admitted> {
        let push = Push { token, message, terms, now };
        if self.is_shared()
            && push.message.topic.is_none()
            && let Some(admitted) = self.run_batched(|batchers| &batchers.pushes, push.clone()).await?
        {
            return Ok(admitted);
        }
        let run = async move |sql: Sql<'_>| match push.add_to_journal(sql).await? {
            Some(queued) => Ok(Admitted::Queued(queued)),
            // Boxed, so that a job for the journal stays small.
            None => Box::pin(push.run_alone(sql)).await,
        };
        self.run(run).await
    }
}

/// For pushes with no topic. None for one that must first make room, in a transaction of its own.
impl Batched for Push {
    type Reply = Option<Admitted>;
    const MOST: usize = 256;

    async fn run_all(sql: Sql<'_>, pushes: &[Self]) -> Result<Vec<Self::Reply>> {
        let locked = lock_subscriptions(sql, &pushes.iter().map(|push| push.token).collect::<Vec<_>>()).await?;
        let mut locked: HashMap<_, _> = locked.into_iter().map(|it| (it.token, it)).collect();
        let (mut added_bytes, mut replies, mut places, mut messages) =
            (HashMap::new(), Vec::new(), Vec::new(), Vec::new());
        for push in pushes {
            let added: &mut i64 = added_bytes.entry(push.message.device).or_default();
            replies.push(match locked.get_mut(&push.token).filter(|to| to.id == push.message.subscription) {
                None => Some(Admitted::Gone),
                Some(to) if !push.is_kept(to) => Some(Admitted::Dropped),
                Some(to)
                    if to.backlog >= push.terms.backlog_cap || !push.fits_beside(to.device.backlog_bytes + *added) =>
                {
                    None
                }
                Some(to) => {
                    to.backlog += 1;
                    *added += i64::from(push.message.bytes());
                    places.push(replies.len());
                    messages.push((to.device, &push.message));
                    None
                }
            });
        }
        for (place, queued) in places.into_iter().zip(insert_messages(sql, &messages, pushes[0].now).await?) {
            replies[place] = Some(Admitted::Queued(queued));
        }
        Ok(replies)
    }
}

impl Push {
    fn is_kept(&self, to: &LockedSubscription) -> bool {
        !self.message.fleeting || self.terms.is_connected.unwrap_or(to.device.node.is_some())
    }

    /// An empty backlog takes any message.
    fn fits_beside(&self, other_bytes: i64) -> bool {
        other_bytes <= self.terms.byte_cap.saturating_sub(self.message.bytes().into()).max(0)
    }

    async fn lock(&self, sql: Sql<'_>) -> Result<Option<LockedSubscription>> {
        Ok(lock_subscriptions(sql, &[self.token]).await?.pop().filter(|to| to.id == self.message.subscription))
    }

    /// None if it must go to the queue, which also decides every refusal.
    async fn add_to_journal(&self, sql: Sql<'_>) -> Result<Option<Queued>> {
        const HELD: &str = "SELECT d.backlog_bytes FROM subscriptions s JOIN devices d ON d.id = s.device_id
                            WHERE s.id = ?1 AND s.token = ?2 AND d.seen_at >= 0";
        let is_plain = self.terms.is_in_flight && self.message.topic.is_none() && !self.message.fleeting;
        let Some(journal) = sql.journal().filter(|_| is_plain) else { return Ok(None) };
        let Some(held) = sql.first::<i64>(HELD, &[&self.message.subscription, &self.token]).await? else {
            return Ok(None);
        };
        let queued = Queued { wake: Wake { device: self.message.device, node: None }, connection: 0, number: 0 };
        Ok(journal.add(self.message.clone(), |in_flight| self.fits_beside(held + in_flight)).then_some(queued))
    }

    async fn run_alone(&self, sql: Sql<'_>) -> Result<Admitted> {
        const OF_TOPIC: &str = "subscription_id = ?1 AND topic = ?2";
        let Some(mut to) = self.lock(sql).await? else { return Ok(Admitted::Gone) };
        let (message, is_kept) = (&self.message, self.is_kept(&to));
        if is_kept && !self.has_room(sql, &to).await? {
            remove_expired(sql, message.device, self.now).await?;
            to = self.lock(sql).await?.unwrap_or(to);
            if !self.has_room(sql, &to).await? {
                return Ok(Admitted::BacklogFull);
            }
        }
        if message.topic.is_some() {
            remove_messages(sql, OF_TOPIC, &[&message.subscription, &message.topic]).await?;
        }
        if !is_kept {
            return Ok(Admitted::Dropped);
        }
        Ok(Admitted::Queued(insert_messages(sql, &[(to.device, message)], self.now).await?[0]))
    }

    /// A replacement takes the old message's place even over the cap, and its bytes if it is no longer.
    async fn has_room(&self, sql: Sql<'_>, to: &LockedSubscription) -> Result<bool> {
        const REPLACED: &str =
            "SELECT CAST(LENGTH(body) AS BIGINT) FROM messages WHERE subscription_id = ?1 AND topic = ?2";
        let (has_place, has_bytes) = (to.backlog < self.terms.backlog_cap, self.fits_beside(to.device.backlog_bytes));
        if has_place && has_bytes || self.message.topic.is_none() {
            return Ok(has_place && has_bytes);
        }
        let replaced: Option<i64> = sql.first(REPLACED, &[&to.id, &self.message.topic]).await?;
        Ok(replaced.is_some_and(|old| has_bytes || old >= self.message.body.len() as i64))
    }
}
