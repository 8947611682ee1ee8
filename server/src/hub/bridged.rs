//! Devices that register over HTTP, and pushes to those that a vendor reaches. Nothing is stored for them: the vendor
//! keeps the message, so "accepted" means that the vendor has accepted it.

use super::{Caller, Hub, PushRefusal, Throttled};
use crate::bridges::{self, BridgeError, BridgePush};
use crate::bus::BusMessage;
use crate::model::{BridgeRoute, DeviceId, KeyId, Message, Subscription, Uaid, digest, now, random_hex};
use crate::store::{HttpDevice, StoreError};
use subtle::ConstantTimeEq;
use wakeline_protocol::ChannelId;

pub struct NewDevice {
    pub device: DeviceId,
    pub uaid: Uaid,
    /// Only its digest is kept.
    pub secret: String,
}

pub enum DeviceRefusal {
    Unknown,
    WrongSecret,
}

impl Hub {
    pub async fn enrol(
        &self,
        route: Option<BridgeRoute>,
        caller: Caller,
        key: Option<KeyId>,
    ) -> Result<Result<NewDevice, Throttled>, StoreError> {
        if let Err(throttled) = self.rates.new_devices.check_address(caller) {
            return Ok(Err(throttled));
        }
        self.capacity.check_for_record()?;
        let (uaid, secret) = (Uaid::new_v4(), random_hex::<32>());
        let http = HttpDevice { secret_digest: digest(&secret), route };
        let device = self.store.create_device_with_key(uaid, Some(http), None, key, now()).await?.device;
        Ok(Ok(NewDevice { device, uaid, secret }))
    }

    /// Returns the device with its route, and counts it as seen.
    pub async fn identify(
        &self,
        uaid: Uaid,
        secret: &str,
    ) -> Result<Result<(DeviceId, Option<BridgeRoute>), DeviceRefusal>, StoreError> {
        let Some((device, known)) = self.store.http_device(uaid).await? else { return Ok(Err(DeviceRefusal::Unknown)) };
        if !bool::from(digest(secret).ct_eq(&known.secret_digest)) {
            return Ok(Err(DeviceRefusal::WrongSecret));
        }
        self.store.mark_seen_today(device, now()).await?;
        Ok(Ok((device, known.route)))
    }

    pub async fn channels(&self, device: DeviceId) -> Result<Vec<ChannelId>, StoreError> {
        Ok(self.store.channels(device).await?.into_iter().map(|(channel, _)| channel).collect())
    }

    pub async fn set_bridge_route(&self, device: DeviceId, route: BridgeRoute) -> Result<(), StoreError> {
        self.store.set_bridge_route(device, route).await
    }

    pub async fn remove_device(&self, device: DeviceId) -> Result<(), StoreError> {
        let channels = self.store.channels(device).await?;
        self.store.remove_device(device).await?;
        channels.into_iter().for_each(|(_, token)| self.endpoints.remove(token));
        // If it is connected, it finds at the store that it is gone.
        self.hear(BusMessage::Wake(device));
        Ok(())
    }

    /// The longest TTL granted to a message for this subscription.
    pub fn max_ttl(&self, to: &Subscription) -> u32 {
        self.config.limits.max_ttl.min(if to.bridged { bridges::MAX_TTL_SECS } else { u32::MAX })
    }

    pub(super) async fn push_over_bridge(&self, to: &Subscription, message: &Message) -> Result<(), PushRefusal> {
        let mut route = self.current_route(to).await?;
        loop {
            match self.bridges.send(BridgePush { route: &route, channel: to.channel, message }).await {
                Ok(()) => {
                    self.metrics.bridged.add(1);
                    // The vendor has the message, so a failure here must not have the sender repeat it.
                    self.attempt(self.store.mark_seen_today(to.device, now()).await);
                    return Ok(());
                }
                Err(BridgeError::Unregistered) => {}
                Err(error) => return Err(self.note_bridge_failure(&route, error)),
            }
            // A device whose token has changed reports the new one at about the time that the old one dies.
            let dead = std::mem::replace(&mut route, self.current_route(to).await?);
            if dead.token == route.token {
                self.remove_device(to.device).await.map_err(PushRefusal::Store)?;
                return Err(PushRefusal::Gone);
            }
        }
    }

    /// No write to the store checks a bridged push, so this does: another node may have ended the subscription.
    async fn current_route(&self, to: &Subscription) -> Result<BridgeRoute, PushRefusal> {
        let route = match self.store.endpoint(to.token).await.map_err(PushRefusal::Store)? {
            Some(_) => self.store.bridge_route(to.device).await.map_err(PushRefusal::Store)?,
            None => None,
        };
        route.ok_or(PushRefusal::Gone).inspect_err(|_| self.endpoints.remove(to.token))
    }

    fn note_bridge_failure(&self, route: &BridgeRoute, error: BridgeError) -> PushRefusal {
        if !matches!(error, BridgeError::TooLarge { .. }) {
            self.metrics.bridge_failures.add(1);
            if self.rates.bridge_failure_log.check().is_ok() {
                log::warn!("{} app {}: {error}", route.kind, route.app);
            }
        }
        PushRefusal::Bridge(error)
    }
}
