//! The store's capacity. It runs out by degrees: first for devices with a large backlog, then for every message, and
//! last for new subscriptions. Connecting, fetching and acknowledging need none.

use super::{Caller, Hub, Throttled};
use crate::store::StoreError;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::time::Duration;
use tokio::time::{Instant, sleep};

const MEASURE_EVERY: Duration = Duration::from_secs(1);
/// Where measuring is slow, it takes one part in this many of one connection's time.
const MEASURE_DUTY: u32 = 20;
/// Sixteenths of the ceiling.
const NEARLY_FULL: i64 = 12;
const FULL_FOR_MESSAGES: i64 = 15;
const FULL: i64 = 16;
/// A nearly full store keeps this fraction of `--max-backlog-bytes` for a device.
const NEARLY_FULL_BACKLOG_DIVISOR: i64 = 64;
/// A subscription's row with its index entries.
const SUBSCRIPTION_BYTES: u32 = 256;

pub(super) struct Capacity {
    /// As last measured, with what has been admitted since.
    used: AtomicI64,
    ceiling: AtomicI64,
}

impl Capacity {
    pub fn new(ceiling: i64) -> Self {
        Self { used: AtomicI64::new(0), ceiling: AtomicI64::new(ceiling) }
    }

    pub fn add(&self, bytes: u32) {
        self.used.fetch_add(bytes.into(), Relaxed);
    }

    fn is_below(&self, sixteenths: i64) -> bool {
        self.used.load(Relaxed) < self.ceiling.load(Relaxed) / FULL * sixteenths
    }

    fn check(&self, sixteenths: i64) -> Result<(), StoreError> {
        if self.is_below(sixteenths) { Ok(()) } else { Err(StoreError::Full) }
    }

    pub fn check_for_message(&self) -> Result<(), StoreError> {
        self.check(FULL_FOR_MESSAGES)
    }

    /// For a device, a subscription, a tag or a receipt.
    pub fn check_for_record(&self) -> Result<(), StoreError> {
        self.check(FULL)
    }
}

impl Hub {
    /// The bytes in the store, and the most that it may hold.
    pub fn store_bytes(&self) -> (i64, i64) {
        (self.capacity.used.load(Relaxed), self.capacity.ceiling.load(Relaxed))
    }

    pub(super) fn backlog_byte_cap(&self) -> i64 {
        i64::from(self.quotas.max_backlog_bytes)
            / if self.capacity.is_below(NEARLY_FULL) { 1 } else { NEARLY_FULL_BACKLOG_DIVISOR }
    }

    pub fn charge_subscription(&self, caller: Caller) -> Result<(), Throttled> {
        self.rates.address_bytes.check_many(caller, &caller.network(), SUBSCRIPTION_BYTES)
    }

    pub async fn measure_capacity(&self) -> Result<(), StoreError> {
        let space = self.store.space().await?;
        let on_disk = space.spare_bytes.map_or(i64::MAX, |spare| space.used_bytes.saturating_add(spare).max(0));
        self.capacity.used.store(space.used_bytes, Relaxed);
        self.capacity.ceiling.store(self.quotas.max_store_bytes.min(on_disk), Relaxed);
        Ok(())
    }

    pub(super) async fn follow_capacity(&self) {
        let mut pause = MEASURE_EVERY;
        loop {
            sleep(pause).await;
            let started = Instant::now();
            let measured = self.attempt(self.measure_capacity().await);
            // Only a shared store adds up rows. A failure's time says nothing of the work.
            let took = measured.filter(|()| self.store.is_shared()).map_or(Duration::ZERO, |()| started.elapsed());
            pause = MEASURE_EVERY.max(took * MEASURE_DUTY);
        }
    }
}
