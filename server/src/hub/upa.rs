//! UPA's logins and sends.

use super::Hub;
use crate::model::{AppId, Millis, SECOND, now};
use crate::store::{SendOutcome, StoreError, UpaSend};
use std::sync::Arc;
use wakeline_protocol::Secret;

#[derive(Debug, PartialEq, Eq)]
pub enum LoginRefusal {
    UnknownApp,
    WrongSecret,
}

impl Hub {
    /// Returns an access token.
    pub async fn log_in(&self, public_id: &str, app_secret: &str) -> Result<Result<Secret, LoginRefusal>, StoreError> {
        let Some(app) = self.store.app_by_public_id(public_id).await? else { return Ok(Err(LoginRefusal::UnknownApp)) };
        if !app.has_secret(app_secret) {
            return Ok(Err(LoginRefusal::WrongSecret));
        }
        let expires_at = now() + Millis::from(self.config.limits.access_token_life) * SECOND;
        Ok(self.store.issue_access_token(&app, expires_at).await?.ok_or(LoginRefusal::WrongSecret))
    }

    pub async fn send_upa(self: &Arc<Self>, app: AppId, send: UpaSend) -> Result<SendOutcome, StoreError> {
        self.capacity.check_for_message()?;
        let hub = self.clone();
        self.to_the_end(async move {
            let outcome = hub.store.enqueue_send(app, send, hub.config.limits.max_backlog.into(), now()).await?;
            let (stored, invalid, throttled) =
                (outcome.wakes.len(), outcome.invalid_tokens.len(), outcome.throttled_tokens.len());
            log::debug!(
                "send {} of app {app}: {stored} token(s) reached, {invalid} invalid, {throttled} throttled",
                outcome.id
            );
            hub.metrics.accepted.add(outcome.wakes.len() as u64);
            hub.metrics.stored.add(outcome.wakes.len() as u64);
            outcome.wakes.iter().for_each(|wake| hub.wake(*wake));
            Ok(outcome)
        })
        .await
    }
}
