//! Which devices may come in, and for how long.

use super::housekeeping::POLL;
use super::{Caller, Hub, Throttled};
use crate::model::key::{Phone, may_be_key};
use crate::model::{AccessKey, DeviceId, INVITATION_LIFE, Invitation, KeyId, KeyRefusal, KeyUse, now, same_secret};
use crate::store::StoreError;
use parking_lot::Mutex;
use std::collections::HashMap;
use tokio_util::sync::CancellationToken;
use wakeline_protocol::Secret;

/// A device's leave to be connected.
#[derive(Clone)]
pub struct Access {
    pub key: Option<KeyId>,
    /// Cancelled when its key is removed, or the server begins to drain.
    pub ended: CancellationToken,
}

pub enum AccessRefusal {
    NoKey,
    Throttled(Throttled),
    Store(StoreError),
}

/// The keys that devices have shown to this node.
#[derive(Default)]
pub(super) struct KeysInUse(Mutex<HashMap<KeyId, CancellationToken>>);

impl Hub {
    pub fn is_private(&self) -> bool {
        self.require_key || self.config.access_key.is_some()
    }

    /// `secrets` are whatever the request has that may be a key.
    pub async fn admit_secrets(&self, caller: Caller, secrets: &[&str]) -> Result<Access, AccessRefusal> {
        let unnamed = Access { key: None, ended: self.stopping.clone() };
        let shared = self.config.access_key.as_ref();
        if shared.is_some_and(|shared| secrets.iter().any(|secret| same_secret(secret, shared.expose()))) {
            return Ok(unnamed);
        }
        if let Some(secret) = secrets.iter().find(|secret| may_be_key(secret)) {
            self.rates.address.check_address(caller).map_err(AccessRefusal::Throttled)?;
            if let Some(key) = self.store.key_of(secret, now()).await.map_err(AccessRefusal::Store)? {
                let ended = self.keys_in_use.0.lock().entry(key).or_insert_with(|| self.stopping.child_token()).clone();
                return Ok(Access { key: Some(key), ended });
            }
        }
        if self.is_private() { Err(AccessRefusal::NoKey) } else { Ok(unnamed) }
    }

    /// A removed key stays on the list, so a connection that was being admitted at that moment is closed too.
    pub(super) async fn follow_removed_keys(&self) {
        loop {
            tokio::time::sleep(POLL).await;
            if self.keys_in_use.0.lock().is_empty() {
                continue;
            }
            for key in self.attempt(self.store.removed_keys().await).unwrap_or_default() {
                if let Some(ended) = self.keys_in_use.0.lock().remove(&key) {
                    log::info!("key {key} has been removed; closing its connections");
                    ended.cancel();
                }
            }
        }
    }

    pub(super) async fn warn_of_unused_keys(&self) -> Result<(), StoreError> {
        match (self.store.keys(0, 1).await?.is_empty(), &self.config.access_key, self.require_key) {
            (false, None, false) => log::warn!("there are keys, but any device may connect; --require-key ends that"),
            (true, None, true) => log::info!("no phone can connect until there is a key: wakeline key add NAME"),
            _ => {}
        }
        Ok(())
    }

    pub async fn add_key(&self, name: &str) -> Result<Result<(AccessKey, Secret), KeyRefusal>, StoreError> {
        self.store.add_key(name, now()).await
    }

    pub async fn invite(&self, key: KeyId) -> Result<Result<Invitation, KeyRefusal>, StoreError> {
        self.store.invite(key, now() + INVITATION_LIFE).await
    }

    pub async fn remove_key(&self, key: KeyId) -> Result<(), StoreError> {
        self.store.remove_key(key, now()).await
    }

    pub async fn keys(&self, from: KeyId, most: i64) -> Result<Vec<KeyUse>, StoreError> {
        self.store.keys(from, most).await
    }

    pub async fn phones(&self, key: Option<KeyId>, from: DeviceId, most: i64) -> Result<Vec<Phone>, StoreError> {
        let mut phones = self.store.phones(key, from, most).await?;
        phones.iter_mut().for_each(|phone| phone.is_connected |= self.registry.get(phone.device).is_some());
        Ok(phones)
    }
}
