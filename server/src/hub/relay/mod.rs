//! Relaying UPA messages and campaigns, as Web Push, to phones that use another push service.

mod batch;
mod campaigns;
mod dispatch;
mod registration;

pub use registration::{RelayRefusal, RelayRequest};

use super::rates::Rate;
use crate::config::{PublicUrl, RelayConfig};
use crate::relay::PushClient;
use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use std::num::NonZeroU32;
use std::sync::Arc;
use tokio::sync::{Notify, Semaphore};

const SERVICE_SHARE: usize = 8;
const ALL_SERVICES: NonZeroU32 = NonZeroU32::new(10).unwrap();
/// A minute, and at once.
const CHALLENGES_TO_ONE_ENDPOINT: NonZeroU32 = NonZeroU32::new(10).unwrap();

pub struct Relay {
    client: PushClient,
    /// Told when a message has been queued.
    pub(super) due: Notify,
    pub(super) campaigns_changed: Notify,
    /// One for each batch under way.
    places: Arc<Semaphore>,
    places_for_one_service: usize,
    service_rate: Rate<String>,
    service_challenges: Rate<String>,
    endpoint_challenges: Rate<Vec<u8>>,
    all_challenges: Rate<()>,
    failure_log: DefaultDirectRateLimiter,
}

impl Relay {
    pub fn new(config: &RelayConfig, public_url: &PublicUrl, burst: NonZeroU32) -> Result<Self, String> {
        let (places, challenges) = (config.max_relay_pushes as usize, config.relay_challenge_rate);
        Ok(Self {
            client: PushClient::new(config, public_url)?,
            due: Notify::new(),
            campaigns_changed: Notify::new(),
            places: Arc::new(Semaphore::new(places)),
            places_for_one_service: places / SERVICE_SHARE,
            service_rate: Rate::new(config.relay_service_rate, burst),
            service_challenges: Rate::new(challenges, burst),
            endpoint_challenges: Rate::new(CHALLENGES_TO_ONE_ENDPOINT, CHALLENGES_TO_ONE_ENDPOINT),
            all_challenges: Rate::new(challenges.saturating_mul(ALL_SERVICES), burst.saturating_mul(ALL_SERVICES)),
            failure_log: RateLimiter::direct(Quota::per_second(NonZeroU32::MIN)),
        })
    }

    pub(super) fn forget_idle(&self) {
        self.service_rate.forget_idle();
        self.service_challenges.forget_idle();
        self.endpoint_challenges.forget_idle();
    }
}
