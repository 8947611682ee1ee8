//! A connection's work on the store: dropping what the device has acknowledged, and fetching what comes next.

use super::lanes::Lanes;
use super::mailbox::Mailbox;
use super::{Hub, Session};
use crate::model::{DeviceId, Millis, SECOND, Settlement, now};
use crate::store::ReadRequest;
use std::time::Duration;
use tokio::time::Instant;

/// While the store is failing, the connection stays and tries again at this pace.
const STORE_RETRY: Duration = Duration::from_secs(1);
/// A deferred message must outlive the next heartbeat by this much, to be fetched then.
const HEARTBEAT_MARGIN: Millis = SECOND;
/// Thousands can pile up while the disk is full, and a small transaction is the first to fit again.
const SETTLEMENTS_PER_STEP: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Retry {
    at: Instant,
    /// On a full disk only writes fail, and fetching goes on.
    can_read: bool,
}

impl Session {
    fn pending_retry(&self) -> Option<Retry> {
        self.retry.filter(|retry| retry.at > Instant::now())
    }

    pub fn retry_at(&self) -> Option<Instant> {
        self.retry.map(|retry| retry.at)
    }

    pub fn has_store_work(&self) -> bool {
        let Some(mailbox) = &self.mailbox else { return false };
        match self.pending_retry() {
            Some(retry) => retry.can_read && mailbox.has_fetch_due(),
            None => self.retry.is_some() || mailbox.has_settled() || mailbox.has_fetch_due(),
        }
    }

    /// Drops what has been acknowledged, then fetches the next messages. Never both at once: a fetch that began
    /// before the drop could bring an acknowledged message back. The device will be awake at `next_contact`.
    pub async fn do_store_work(&mut self, next_contact: Instant) {
        let Some(mailbox) = self.mailbox.clone() else { return };
        let retry = |can_read| Some(Retry { at: Instant::now() + STORE_RETRY, can_read });
        if self.pending_retry().is_none() {
            self.retry = if self.drop_settled(&mailbox).await { None } else { retry(true) };
        }
        if let Some(request) = mailbox.begin_fetch()
            && !Box::pin(self.fetch(&mailbox, request, next_contact)).await
        {
            self.retry = retry(false);
        }
    }

    async fn drop_settled(&self, mailbox: &Mailbox) -> bool {
        let settled = mailbox.settled();
        let dropped = self.hub.settle(mailbox.connection.device, &settled).await;
        if dropped {
            mailbox.forget_settled(settled.len());
        }
        dropped
    }

    /// Returns false if the store failed.
    async fn fetch(&self, mailbox: &Mailbox, request: ReadRequest, next_contact: Instant) -> bool {
        match self.hub.attempt(self.hub.store.read_queue(mailbox.connection, request, now()).await) {
            Some(Some(found)) => {
                let wait = next_contact.saturating_duration_since(Instant::now()).as_millis() as Millis;
                self.hub.metrics.sent.add(mailbox.end_fetch(request, found, now() + wait + HEARTBEAT_MARGIN));
            }
            Some(None) => mailbox.supersede(),
            None => {
                mailbox.steer(Lanes::read_again);
                return false;
            }
        }
        true
    }
}

impl Hub {
    /// Returns false if the store failed.
    pub(super) async fn settle(&self, device: DeviceId, settlements: &[Settlement]) -> bool {
        for step in settlements.chunks(SETTLEMENTS_PER_STEP) {
            if self.attempt(self.store.settle(device, step.to_vec()).await).is_none() {
                return false;
            }
        }
        true
    }
}
