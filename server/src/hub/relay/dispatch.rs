//! Emptying the outbox. Each push service with something due has a task of its own, so a slow one delays no other.

use super::batch::{LEASE, Outcome};
use crate::hub::Hub;
use crate::hub::housekeeping::POLL;
use crate::model::{Millis, now};
use crate::store::{STEP_PAUSE, StoreError};
use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Notify;
use tokio::task::{JoinHandle, JoinSet};
use tokio::time::{sleep, timeout};

const ORIGINS_PER_STEP: usize = 100;
/// Batches at once for a service that has yet to answer, so that those which hang hold few places.
const FIRST_WINDOW: usize = 4;

/// Each service's task, and the way to tell it that more is due.
type Services = HashMap<String, (JoinHandle<()>, Arc<Notify>)>;

impl Hub {
    pub(in crate::hub) async fn dispatch_relayed(self: &Arc<Self>) {
        let mut services = Services::new();
        loop {
            let next_due = self.attempt(self.rouse_services(&mut services).await).unwrap_or(Millis::MAX);
            sleep(STEP_PAUSE).await;
            let wait = Duration::from_millis(next_due.saturating_sub(now()).try_into().unwrap_or(0));
            let _ = timeout(wait.min(POLL), self.relay.due.notified()).await;
        }
    }

    /// Returns when the first of the others is due.
    async fn rouse_services(self: &Arc<Self>, services: &mut Services) -> Result<Millis, StoreError> {
        let (mut after, mut next_due) = (String::new(), Millis::MAX);
        loop {
            let waiting = self.store.waiting_origins(after, ORIGINS_PER_STEP).await?;
            services.retain(|_, (task, _)| !task.is_finished());
            for (origin, due_at) in &waiting {
                if *due_at > now() {
                    next_due = next_due.min(*due_at);
                    continue;
                }
                let start = || {
                    let more = Arc::new(Notify::new());
                    (self.tasks.spawn(self.clone().feed_service(origin.clone(), more.clone())), more)
                };
                services.entry(origin.clone()).or_insert_with(start).1.notify_one();
            }
            let Some((last, _)) = waiting.into_iter().nth(ORIGINS_PER_STEP - 1) else { return Ok(next_due) };
            after = last;
        }
    }

    /// Runs until nothing is due or under way. Each answer lets one more batch run at once, and each silence halves them.
    async fn feed_service(self: Arc<Self>, origin: String, more: Arc<Notify>) {
        let (most, mut batches) = (self.relay.places_for_one_service, JoinSet::new());
        let mut window = FIRST_WINDOW.min(most);
        loop {
            if batches.len() < window && !self.stopping.is_cancelled() {
                self.start_batches(&origin, window - batches.len(), &mut batches).await;
            }
            let first = tokio::select! {
                biased;
                first = batches.join_next() => first,
                () = more.notified() => continue,
            };
            // A message that was queued just now may have been announced to this task.
            let Some(first) = first else { return self.relay.due.notify_one() };
            let mut ends = Vec::new();
            for Outcome { end, was_answered } in
                std::iter::once(first).chain(std::iter::from_fn(|| batches.try_join_next())).flatten()
            {
                window = if was_answered { window + 1 } else { window / 2 }.clamp(1, most);
                ends.push(end);
            }
            // If this fails, the leases run out and the same messages go again.
            self.attempt(self.store.end_batches(ends, now()).await);
        }
    }

    async fn start_batches(self: &Arc<Self>, origin: &str, wanted: usize, batches: &mut JoinSet<Outcome>) {
        // Only a service with nothing under way queues for a place, so the busy ones cannot keep it out.
        let mut places = Vec::new();
        if batches.is_empty() {
            places.extend(self.relay.places.clone().acquire_owned().await);
        }
        let spare = std::iter::from_fn(|| self.relay.places.clone().try_acquire_owned().ok());
        places.extend(spare.take(wanted - places.len()));
        if places.is_empty() || self.stopping.is_cancelled() {
            return;
        }
        let began = now();
        let taken = self.store.lease_batches(origin.into(), places.len() as i64, began, began + LEASE).await;
        let Some(taken) = self.attempt(taken) else { return sleep(POLL).await };
        for (batch, place) in taken.into_iter().zip(places) {
            let (hub, origin) = (self.clone(), origin.to_owned());
            batches.spawn(async move { (hub.run_batch(&origin, batch, began).await, place).0 });
        }
    }
}
