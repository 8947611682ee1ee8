//! Who may use the console, and the samples that it plots.

use super::{Caller, Hub, Throttled};
use crate::model::{Millis, SECOND, now, random_hex, same_secret};
use crate::store::{SAMPLE_SPAN, Sample, StoreError};
use ring::hmac;
use std::time::Duration;
use wakeline_protocol::Secret;

const SESSION_LIFE: Millis = 12 * 3600 * SECOND;
const SAMPLE_EVERY: Duration = Duration::from_secs(2);

#[derive(Debug, PartialEq, Eq)]
pub enum AdminRefusal {
    WrongPassword,
    Throttled(Throttled),
}

impl Hub {
    /// Returns the new session's token. The limit on attempts holds for this machine too, which may be a proxy.
    pub async fn log_in_admin(&self, caller: Caller, given: &str) -> Result<Result<Secret, AdminRefusal>, StoreError> {
        let (address, now) = (caller.network().to_string(), now());
        if let Some(reopens_at) = self.store.count_login_attempt(address.clone(), now).await? {
            let retry_after_secs = ((reopens_at - now) / SECOND + 1).unsigned_abs();
            return Ok(Err(AdminRefusal::Throttled(Throttled { retry_after_secs })));
        }
        let token = Secret::from(random_hex::<32>());
        // The setting is trimmed too.
        let is_right = self.config.admin_password.as_ref().is_some_and(|it| same_secret(given.trim(), it.expose()));
        let Some(key) = self.session_key(&token).filter(|_| is_right) else {
            log::warn!("a wrong console password came from {}", caller.address);
            return Ok(Err(AdminRefusal::WrongPassword));
        };
        self.store.open_console_session(key, address, now + SESSION_LIFE).await?;
        Ok(Ok(token))
    }

    pub async fn is_admin(&self, token: &Secret) -> Result<bool, StoreError> {
        let Some(key) = self.session_key(token) else { return Ok(false) };
        self.store.has_console_session(key, now()).await
    }

    pub async fn log_out_admin(&self, token: &Secret) -> Result<(), StoreError> {
        let Some(key) = self.session_key(token) else { return Ok(()) };
        self.store.close_console_session(key).await
    }

    /// For each start. Going back to an old password, or to a backup, would otherwise revive sessions; and to tell that
    /// the password has changed, the store would need a digest of it, which a thief could guess against.
    pub async fn log_out_every_admin(&self) -> Result<(), StoreError> {
        if self.config.admin_password.is_some() { self.store.close_console_sessions().await } else { Ok(()) }
    }

    /// Keyed by the password, so that a node with a new one takes no session from a node that still has the old.
    /// Without the token, which is never stored, it is no help in guessing the password.
    fn session_key(&self, token: &Secret) -> Option<Vec<u8>> {
        let key = hmac::Key::new(hmac::HMAC_SHA256, self.config.admin_password.as_ref()?.expose().as_bytes());
        Some(hmac::sign(&key, token.expose().as_bytes()).as_ref().to_vec())
    }

    /// All nodes together, in `count` steps of whole minutes.
    pub async fn samples(&self, from: Millis, step: Millis, count: usize) -> Result<Vec<Option<Sample>>, StoreError> {
        self.store.samples(from, step, count).await
    }

    /// An idle server writes once a minute, and one with no console never.
    pub(super) async fn record_samples(&self) {
        if self.config.admin_password.is_none() {
            return;
        }
        let (mut recorded, mut recorded_minute) = (Sample::default(), 0);
        loop {
            let (totals, now) = (self.totals(), now());
            if (totals, now / SAMPLE_SPAN) != (recorded, recorded_minute) {
                let change = Sample {
                    connections: totals.connections,
                    accepted: totals.accepted - recorded.accepted,
                    sent: totals.sent - recorded.sent,
                    received: totals.received - recorded.received,
                };
                match self.store.add_sample(self.node.unwrap_or_default(), change, now).await {
                    Ok(()) => (recorded, recorded_minute) = (totals, now / SAMPLE_SPAN),
                    Err(error) => self.note_failure(&error),
                }
            }
            tokio::time::sleep(SAMPLE_EVERY).await;
        }
    }

    fn totals(&self) -> Sample {
        let (metrics, fetched) = (&self.metrics, self.metrics.fetched.get());
        Sample {
            connections: metrics.connections() as i64,
            accepted: metrics.accepted.get() as i64,
            sent: (metrics.sent.get() + fetched) as i64,
            received: (metrics.acknowledged.get() + fetched) as i64,
        }
    }
}
