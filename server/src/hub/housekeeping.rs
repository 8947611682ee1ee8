//! The work that no request asks for.

use super::Hub;
use super::campaigns::FannedOut;
use crate::model::{DAY, Millis, NodeId, now};
use crate::store::{STEP_PAUSE, StoreError};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::sleep;

/// How late a node notices what another process wrote, when no bus tells it sooner.
pub(super) const POLL: Duration = Duration::from_secs(1);
const SWEEP_EVERY: Duration = Duration::from_secs(60);
/// A phone that is awake has acknowledged by then.
const STRAGGLER_AGE: Duration = Duration::from_secs(1);
const DEVICES_PER_STEP: usize = 200;

impl Hub {
    /// Runs until the server begins to drain.
    pub async fn keep_house(self: Arc<Self>) {
        let chores = async {
            tokio::join!(
                self.follow_campaigns(),
                self.dispatch_relayed(),
                self.relay_campaigns(),
                self.follow_broadcasts(),
                self.follow_wakes(),
                self.follow_capacity(),
                self.follow_removed_keys(),
                self.retry_unsettled(),
                self.move_stragglers(),
                self.sweep(),
                self.record_samples(),
                self.mind_the_clock()
            )
        };
        self.stopping.run_until_cancelled(chores).await;
    }

    async fn follow_campaigns(&self) {
        let mut done = FannedOut::new();
        loop {
            self.attempt(self.fan_out(&mut done).await);
            let _ = tokio::time::timeout(POLL, self.campaigns_changed.notified()).await;
        }
    }

    async fn follow_broadcasts(&self) {
        loop {
            sleep(POLL).await;
            self.attempt(self.load_broadcasts().await);
        }
    }

    pub async fn load_broadcasts(&self) -> Result<(), StoreError> {
        let current = self.store.broadcasts().await?;
        if current != *self.broadcasts.read() {
            *self.broadcasts.write() = current;
            self.registry.all().iter().for_each(|mailbox| mailbox.nudge());
        }
        Ok(())
    }

    async fn follow_wakes(&self) {
        let Some(node): Option<NodeId> = self.node else { return };
        let mut missed_some = false;
        loop {
            sleep(POLL).await;
            let Some(counts) = self.attempt(self.store.take_counts(node).await) else {
                // The call may have taken wakes and lost its answer.
                missed_some = true;
                continue;
            };
            for (device, number) in counts {
                self.registry.get(device).inspect(|mailbox| mailbox.hear_of(number));
            }
            if std::mem::take(&mut missed_some) {
                self.registry.all().iter().for_each(|mailbox| mailbox.fall_behind());
            }
        }
    }

    async fn move_stragglers(&self) {
        while !self.store.is_shared() {
            sleep(STRAGGLER_AGE / 4).await;
            self.attempt(self.store.move_stragglers(STRAGGLER_AGE).await);
        }
    }

    async fn sweep(&self) {
        let keep_devices_for = Millis::from(self.config.limits.keep_devices) * DAY;
        loop {
            let more = self.attempt(self.store.sweep_step(keep_devices_for, now()).await) == Some(true);
            sleep(if more { STEP_PAUSE } else { SWEEP_EVERY }).await;
        }
    }

    /// Apart from the sweep, which on a busy server may never rest.
    async fn mind_the_clock(&self) {
        let mut marked_day = now() / DAY;
        loop {
            sleep(SWEEP_EVERY).await;
            self.rates.forget_idle();
            self.relay.forget_idle();
            let today = now() / DAY;
            if today != marked_day && self.attempt(self.mark_connected_as_seen().await).is_some() {
                marked_day = today;
            }
        }
    }

    /// A device that stays connected says no new `hello`, yet it is active on each day.
    async fn mark_connected_as_seen(&self) -> Result<(), StoreError> {
        let devices: Vec<_> = self.registry.all().iter().map(|mailbox| mailbox.connection.device).collect();
        for step in devices.chunks(DEVICES_PER_STEP) {
            self.store.mark_seen(step.to_vec(), now()).await?;
            sleep(STEP_PAUSE).await;
        }
        Ok(())
    }
}
