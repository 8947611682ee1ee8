//! Accepting a Web Push message: "accepted" means on disk, or acknowledged by the device.

use super::mailbox::{Mailbox, Offer, Persistence};
use super::{Caller, Hub, Throttled};
use crate::bridges::BridgeError;
use crate::bus::BusMessage;
use crate::model::{Delivery, Handoff, Message, MessageId, StoredMessage, Subscription, Token, now};
use crate::store::{Admission, Admitted, Queued, StoreError};
use parking_lot::RwLock;
use quick_cache::sync::Cache;
use std::sync::Arc;
use std::time::Duration;

const CACHED_ENDPOINTS: usize = 100_000;
/// How long a message that has been sent, and cannot be stored, waits for its acknowledgement before it is refused.
const LAST_CHANCE: Duration = Duration::from_secs(3);

#[derive(Debug)]
pub enum PushRefusal {
    Gone,
    BacklogFull,
    Throttled(Throttled),
    Store(StoreError),
    Bridge(BridgeError),
}

/// Recently used endpoints, so that a push to a connected device need not touch the store.
pub(super) struct EndpointCache {
    entries: Cache<Token, Arc<Subscription>>,
    /// Counts removals: what was read from the store before one must not be cached after it.
    removals: RwLock<u64>,
}

impl Default for EndpointCache {
    fn default() -> Self {
        Self { entries: Cache::new(CACHED_ENDPOINTS), removals: RwLock::default() }
    }
}

impl EndpointCache {
    pub fn remove(&self, token: Token) {
        *self.removals.write() += 1;
        self.entries.remove(&token);
    }
}

impl Hub {
    pub async fn endpoint(&self, token: Token) -> Result<Option<Arc<Subscription>>, StoreError> {
        if let Some(cached) = self.endpoints.entries.get(&token) {
            return Ok(Some(cached));
        }
        let removals_before = *self.endpoints.removals.read();
        let found = Box::pin(self.store.endpoint(token)).await?.map(Arc::new);
        let removals = self.endpoints.removals.read();
        if let Some(subscription) = found.as_ref().filter(|_| *removals == removals_before) {
            self.endpoints.entries.insert(token, subscription.clone());
        }
        Ok(found)
    }

    /// Not from the cache, which learns of a removal by another node or by the sweep only when a push fails.
    pub async fn has_endpoint(&self, token: Token) -> Result<bool, StoreError> {
        Ok(self.store.endpoint(token).await?.is_some())
    }

    /// A sender takes its message back.
    pub async fn cancel(&self, id: MessageId) -> Result<(), StoreError> {
        self.store.cancel(id).await
    }

    pub async fn push(
        self: &Arc<Self>,
        to: Arc<Subscription>,
        message: Message,
        caller: Caller,
    ) -> Result<(), PushRefusal> {
        self.rates.endpoint.check(caller, &to.token).map_err(PushRefusal::Throttled)?;
        log::debug!(
            "a push for device {}{}: {} bytes, TTL {}, urgency {}",
            to.device,
            if self.registry.get(to.device).is_some() { ", which is connected here" } else { "" },
            message.body.len(),
            message.ttl_secs,
            message.urgency.name()
        );
        if to.bridged {
            // Boxed, or its size would be every push's.
            Box::pin(self.push_over_bridge(&to, &message)).await?
        } else {
            self.deliver(to, message, caller).await?
        }
        self.metrics.accepted.add(1);
        Ok(())
    }

    async fn deliver(
        self: &Arc<Self>,
        to: Arc<Subscription>,
        message: Message,
        caller: Caller,
    ) -> Result<(), PushRefusal> {
        // In a cluster, an earlier message may have been stored by another node, so nothing may skip the store.
        let mailbox = if self.node.is_none() { self.registry.get(to.device) } else { None };
        let persistence = match (&message.topic, message.ttl_secs) {
            // It may have an older message to replace.
            (Some(_), _) => Persistence::Always,
            (None, 0) => Persistence::Fleeting,
            (None, _) if self.ack_grace().is_zero() => Persistence::Always,
            (None, _) => Persistence::UnlessAcknowledged,
        };
        let offer = mailbox.as_ref().map_or(Offer::Declined, |mailbox| {
            let delivery = Delivery::direct(to.channel, &message);
            mailbox.offer(delivery, persistence, self.config.limits.max_backlog as usize)
        });
        let offered_to = mailbox.filter(|_| !matches!(offer, Offer::Declined));
        if let Some(mailbox) = &offered_to {
            self.metrics.sent.add(1);
            let finished = match offer {
                Offer::Racing(acknowledged) => {
                    let waited = tokio::time::timeout(self.ack_grace(), acknowledged).await;
                    matches!(waited, Ok(Ok(()))) || mailbox.stop_racing(message.id)
                }
                _ => persistence == Persistence::Fleeting,
            };
            if finished {
                return Ok(());
            }
        }
        let hub = self.clone();
        self.to_the_end(async move { hub.keep(&to, message, caller, offered_to).await }).await
    }

    /// Stores a message that has not been acknowledged, and has its device's connection find it.
    async fn keep(
        &self,
        to: &Subscription,
        message: Message,
        caller: Caller,
        offered_to: Option<Arc<Mailbox>>,
    ) -> Result<(), PushRefusal> {
        let (id, message) = (message.id, StoredMessage::new(to.device, to.id, message, now()));
        let for_node = self.node.map(|_| message.clone());
        let stored = self.store_message(to, message, caller, offered_to.is_some()).await;
        let Some(mailbox) = offered_to else {
            match (stored?, for_node) {
                (Some(Queued { wake, connection, number }), Some(message)) => {
                    self.tell(
                        wake.node,
                        BusMessage::Message(Handoff { connection, number, channel: to.channel, message }),
                    );
                }
                (queued, _) => queued.into_iter().for_each(|queued| self.wake(queued.wake)),
            }
            return Ok(());
        };
        match stored {
            Ok(queued) => {
                if let Some(settlement) = mailbox.stored(id) {
                    Box::pin(self.settle_or_keep(to.device, vec![settlement])).await;
                } else if !self.registry.holds(&mailbox) {
                    queued.into_iter().for_each(|queued| self.wake(queued.wake));
                }
                Ok(())
            }
            Err(refusal) => {
                let Some(acknowledged) = mailbox.race_again(id) else { return Ok(()) };
                if !matches!(refusal, PushRefusal::Gone) {
                    let _ = tokio::time::timeout(LAST_CHANCE, acknowledged).await;
                }
                if mailbox.give_up(id) { Ok(()) } else { Err(refusal) }
            }
        }
    }

    /// None if there was nothing to keep.
    async fn store_message(
        &self,
        to: &Subscription,
        message: StoredMessage,
        caller: Caller,
        was_offered: bool,
    ) -> Result<Option<Queued>, PushRefusal> {
        let is_connected = self.node.is_none().then(|| was_offered || self.registry.get(to.device).is_some());
        let bytes = message.bytes();
        if !message.fleeting || is_connected != Some(false) {
            self.capacity.check_for_message().map_err(PushRefusal::Store)?;
            self.rates.address_bytes.check_many(caller, &caller.network(), bytes).map_err(PushRefusal::Throttled)?;
        }
        let backlog_cap = if was_offered { i64::MAX } else { self.config.limits.max_backlog.into() };
        let admission =
            Admission { backlog_cap, byte_cap: self.backlog_byte_cap(), is_connected, is_in_flight: was_offered };
        match self.store.admit(to.token, message, admission, now()).await.map_err(PushRefusal::Store)? {
            Admitted::Queued(queued) => {
                self.metrics.stored.add(1);
                self.capacity.add(bytes);
                Ok(Some(queued))
            }
            Admitted::Gone => {
                self.endpoints.remove(to.token);
                Err(PushRefusal::Gone)
            }
            Admitted::BacklogFull => Err(PushRefusal::BacklogFull),
            Admitted::Dropped => Ok(None),
        }
    }

    pub(super) fn ack_grace(&self) -> Duration {
        Duration::from_millis(self.config.limits.ack_grace_ms.into())
    }
}
