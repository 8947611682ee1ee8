//! Campaigns for relayed devices.

use crate::hub::Hub;
use crate::hub::campaigns::FannedOut;
use crate::hub::housekeeping::POLL;
use crate::model::now;
use crate::store::StoreError;

impl Hub {
    pub(in crate::hub) async fn relay_campaigns(&self) {
        let mut done = FannedOut::new();
        loop {
            if self.attempt(self.relay_campaigns_once(&mut done).await) != Some(true) {
                let _ = tokio::time::timeout(POLL, self.relay.campaigns_changed.notified()).await;
            }
        }
    }

    /// Takes one step for each app's oldest unfinished campaign, so that a large app keeps no other waiting. Returns
    /// whether there was any.
    async fn relay_campaigns_once(&self, done: &mut FannedOut) -> Result<bool, StoreError> {
        let live: FannedOut = self.store.campaigns_to_push(now()).await?.into_iter().collect();
        done.retain(|campaign| live.contains(campaign));
        let mut last_app = None;
        for (app, id, revision) in &live - &*done {
            if last_app == Some(app) || self.capacity.check_for_message().is_err() {
                continue;
            }
            if self.store.relay_campaign_step(app, id, revision, now()).await? {
                last_app = Some(app);
            } else {
                done.insert((app, id, revision));
            }
            self.relay.due.notify_one();
        }
        Ok(last_app.is_some())
    }
}
