//! Acknowledgements that a failing store could not take before their connection ended. They are tried again, and
//! meanwhile keep those messages from the device's next connection.

use super::Hub;
use crate::model::{DeviceId, Settlement};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::time::Duration;

/// Past it, a message is sent again, and the device drops the repeat.
const MAX_SETTLEMENTS: usize = 1_000_000;
const RETRY_EVERY: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Unsettled(Mutex<Pending>);

#[derive(Default)]
struct Pending {
    by_device: BTreeMap<DeviceId, Vec<Settlement>>,
    count: usize,
}

impl Unsettled {
    fn keep(&self, device: DeviceId, settlements: Vec<Settlement>) {
        let mut pending = self.0.lock();
        if pending.count + settlements.len() <= MAX_SETTLEMENTS {
            pending.count += settlements.len();
            pending.by_device.entry(device).or_default().extend(settlements);
        }
    }

    pub fn take(&self, device: DeviceId) -> Vec<Settlement> {
        let mut pending = self.0.lock();
        let settlements = pending.by_device.remove(&device).unwrap_or_default();
        pending.count -= settlements.len();
        settlements
    }

    /// A copy, so that a device that connects during the attempt still finds them.
    fn first(&self) -> Option<(DeviceId, Vec<Settlement>)> {
        self.0.lock().by_device.first_key_value().map(|(device, settlements)| (*device, settlements.clone()))
    }
}

impl Hub {
    /// For acknowledgements that no connection will try again.
    pub(super) async fn settle_or_keep(&self, device: DeviceId, settlements: Vec<Settlement>) {
        if !self.settle(device, &settlements).await {
            self.unsettled.keep(device, settlements);
        }
    }

    pub(super) async fn retry_unsettled(&self) {
        loop {
            tokio::time::sleep(RETRY_EVERY).await;
            while let Some((device, tried)) = self.unsettled.first()
                && self.settle(device, &tried).await
            {
                let pending = self.unsettled.take(device);
                if pending != tried && !pending.is_empty() {
                    self.unsettled.keep(device, pending);
                }
            }
        }
    }
}
