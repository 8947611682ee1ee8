//! Rate limits. Each node of a cluster keeps its own.

use crate::config::{Limits, Quotas};
use crate::model::{AppId, Token, Uaid};
use governor::clock::Clock;
use governor::{DefaultDirectRateLimiter, DefaultKeyedRateLimiter, Quota, RateLimiter};
use std::hash::Hash;
use std::net::{IpAddr, Ipv6Addr};
use std::num::NonZeroU32;
use std::ops::Range;
use std::time::Duration;

/// Long and uneven, so that thousands of waiting connections neither spin nor wake together.
const PACING_PAUSE_MS: Range<u64> = 250..750;

/// Who a request comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Caller {
    pub address: IpAddr,
    /// No rate applies.
    pub exempt: bool,
}

impl Caller {
    /// What a limit counts by: one IPv6 customer has a whole /64.
    pub fn network(self) -> IpAddr {
        match self.address {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() & (u128::MAX << 64)).into(),
            address => address,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Throttled {
    pub retry_after_secs: u64,
}

pub struct Rate<K: Hash + Eq + Clone> {
    limiter: DefaultKeyedRateLimiter<K>,
    burst: NonZeroU32,
}

impl<K: Hash + Eq + Clone> Rate<K> {
    pub fn new(per_minute: NonZeroU32, burst: NonZeroU32) -> Self {
        Self { limiter: RateLimiter::keyed(Quota::per_minute(per_minute).allow_burst(burst)), burst }
    }

    pub fn check(&self, caller: Caller, key: &K) -> Result<(), Throttled> {
        self.check_many(caller, key, 1)
    }

    /// A cost above the burst takes the whole burst.
    pub fn check_many(&self, caller: Caller, key: &K, cost: u32) -> Result<(), Throttled> {
        let Some(cost) = NonZeroU32::new(cost).filter(|_| !caller.exempt) else { return Ok(()) };
        let Ok(Err(until)) = self.limiter.check_key_n(key, cost.min(self.burst)) else { return Ok(()) };
        Err(Throttled { retry_after_secs: until.wait_time_from(self.limiter.clock().now()).as_secs() + 1 })
    }

    /// For frames, which have no way to be refused.
    pub async fn wait(&self, caller: Caller, key: &K, cost: u32) {
        while self.check_many(caller, key, cost).is_err() {
            tokio::time::sleep(Duration::from_millis(rand::random_range(PACING_PAUSE_MS))).await;
        }
    }

    /// For what the server itself sends. None if it may go now.
    pub(super) fn time_until_allowed(&self, key: &K) -> Option<Duration> {
        self.limiter.check_key(key).err().map(|until| until.wait_time_from(self.limiter.clock().now()))
    }

    pub(super) fn forget_idle(&self) {
        self.limiter.retain_recent();
        self.limiter.shrink_to_fit();
    }
}

impl Rate<IpAddr> {
    pub fn check_address(&self, caller: Caller) -> Result<(), Throttled> {
        self.check(caller, &caller.network())
    }
}

pub struct Rates {
    pub endpoint: Rate<Token>,
    pub new_devices: Rate<IpAddr>,
    pub app: Rate<AppId>,
    pub address: Rate<IpAddr>,
    pub(super) address_bytes: Rate<IpAddr>,
    pub(super) device_frames: Rate<Uaid>,
    pub(super) address_frames: Rate<IpAddr>,
    pub(super) failure_log: DefaultDirectRateLimiter,
    pub(super) bridge_failure_log: DefaultDirectRateLimiter,
}

impl Rates {
    pub(super) fn new(limits: &Limits, quotas: &Quotas) -> Self {
        let bytes = NonZeroU32::new(quotas.address_byte_rate).unwrap_or(NonZeroU32::MIN);
        Self {
            endpoint: Rate::new(limits.endpoint_rate, limits.rate_burst),
            new_devices: Rate::new(limits.new_device_rate, limits.rate_burst),
            app: Rate::new(limits.app_rate, limits.rate_burst),
            address: Rate::new(limits.address_rate, limits.rate_burst),
            address_bytes: Rate::new(bytes, bytes),
            device_frames: Rate::new(quotas.device_frame_rate, limits.rate_burst),
            address_frames: Rate::new(quotas.address_frame_rate, limits.rate_burst),
            bridge_failure_log: RateLimiter::direct(Quota::per_second(NonZeroU32::MIN)),
            failure_log: RateLimiter::direct(Quota::per_second(NonZeroU32::MIN)),
        }
    }

    pub(super) fn forget_idle(&self) {
        self.endpoint.forget_idle();
        self.new_devices.forget_idle();
        self.app.forget_idle();
        self.address.forget_idle();
        self.address_bytes.forget_idle();
        self.device_frames.forget_idle();
        self.address_frames.forget_idle();
    }
}
