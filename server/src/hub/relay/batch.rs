//! Pushing one device's oldest messages in order, and deciding what a failure means.

use crate::hub::Hub;
use crate::model::relay::Relayed;
use crate::model::{DAY, Millis, SECOND, Stage, now};
use crate::relay::{PUSH_TIMEOUT, Push, PushFailure};
use crate::store::{BatchResult, LeasedBatch};
use wakeline_protocol::Urgency;

/// No push begins later in a batch.
const BATCH_TIME: Millis = 5 * SECOND;
/// Outlasts the batch's last push, with time to store its end.
pub const LEASE: Millis = BATCH_TIME + PUSH_TIMEOUT.as_millis() as Millis + 5 * SECOND;
const LONGEST_BACK_OFF: Millis = 600 * SECOND;
const LONGEST_RETRY_AFTER: Millis = DAY;

pub struct Outcome {
    pub end: BatchResult,
    /// False if the push service was silent or out of reach.
    pub was_answered: bool,
}

enum StopReason {
    Failed(PushFailure),
    /// The batch is over, through no fault of the service's. With the time to go on.
    Paused(Millis),
}

impl Hub {
    pub(super) async fn run_batch(&self, origin: &String, mut batch: LeasedBatch, began: Millis) -> Outcome {
        let LeasedBatch { device, lease, failures, .. } = batch;
        let mut end = BatchResult { device, lease, failures, begun: batch.begun.take(), ..Default::default() };
        let mut was_answered = true;
        for message in &batch.messages {
            let finished = |stage| (message.id, message.send, stage);
            let failure = match self.push_parts(origin, &batch, message, &mut end.begun, began).await {
                Ok(was_sent) => {
                    let stage = if failures == 0 { Stage::SentOnline } else { Stage::SentOffline };
                    end.finished.push(finished(was_sent.then_some(stage)));
                    end.failures = if was_sent { 0 } else { end.failures };
                    self.metrics.relayed.add(was_sent.into());
                    continue;
                }
                Err(StopReason::Paused(until)) => {
                    end.due_at = until;
                    break;
                }
                Err(StopReason::Failed(failure)) => failure,
            };
            self.metrics.relay_failures.add(1);
            let (status, retry_after_secs) = match failure {
                PushFailure::Refused { status, retry_after_secs } => (Some(status), retry_after_secs),
                _ => (None, None),
            };
            (end.is_gone, was_answered) = (matches!(status, Some(404 | 410)), status.is_some());
            if !end.is_gone && self.relay.failure_log.check().is_ok() {
                log::warn!("relaying to {origin}: {failure}");
            }
            // A message that is too large stays so, and would hold back the rest until its TTL.
            if status == Some(413) || message.expires_at.is_none() {
                end.finished.push(finished(None));
            }
            if status != Some(413) {
                end.failures += 1;
                end.due_at = now() + pause(end.failures, retry_after_secs, rand::random());
                break;
            }
        }
        end.due_at = end.due_at.max(now());
        Outcome { end, was_answered }
    }

    /// Goes on from the part that an earlier batch reached. False if the message has expired.
    async fn push_parts(
        &self,
        origin: &String,
        batch: &LeasedBatch,
        message: &Relayed,
        begun: &mut Option<(String, i64)>,
        began: Millis,
    ) -> Result<bool, StopReason> {
        let (id, parts) = message.parts();
        let accepted = begun.as_ref().filter(|(begun, _)| *begun == id).map_or(0, |(_, parts)| *parts as usize);
        for (count, plaintext) in (1..).zip(parts).skip(accepted) {
            while let Some(wait) = self.relay.service_rate.time_until_allowed(origin) {
                let until = now() + wait.as_millis() as Millis;
                if until > began + BATCH_TIME
                    || self.stopping.run_until_cancelled(tokio::time::sleep(wait)).await.is_none()
                {
                    return Err(StopReason::Paused(until));
                }
            }
            if now() > began + BATCH_TIME || self.stopping.is_cancelled() {
                return Err(StopReason::Paused(now()));
            }
            let ttl_secs = match message.expires_at.map(|expires_at| expires_at - now()) {
                None => 0,
                Some(..=0) => return Ok(false),
                Some(left) => (left + SECOND - 1) / SECOND,
            };
            let push = Push { to: &batch.destination, key: &batch.key, plaintext, ttl_secs, urgency: Urgency::Normal };
            self.relay.client.send(push).await.map_err(StopReason::Failed)?;
            *begun = Some((id.clone(), count));
        }
        *begun = None;
        Ok(true)
    }
}

/// `chance`, from 0 to 1, spreads the devices that one outage failed together.
fn pause(failures: i64, retry_after_secs: Option<u64>, chance: f64) -> Millis {
    let back_off = (SECOND << (failures - 1).clamp(0, 20)).min(LONGEST_BACK_OFF);
    let asked = retry_after_secs.unwrap_or(0).min((LONGEST_RETRY_AFTER / SECOND) as u64) as Millis * SECOND;
    (back_off - (back_off as f64 * chance / 2.0) as Millis).max(asked)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_doubles_to_ten_minutes_and_is_never_less_than_the_service_asked_for() {
        assert_eq!(
            [1, 2, 3, 11, 9999].map(|failures| pause(failures, None, 0.0)),
            [1000, 2000, 4000, 600_000, 600_000]
        );
        assert_eq!(pause(3, None, 1.0), 2000);
        assert_eq!([0, 90, u64::MAX].map(|secs| pause(1, Some(secs), 1.0)), [500, 90_000, DAY]);
    }
}
