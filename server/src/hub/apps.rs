//! Apps, and what they have sent.

use super::Hub;
use crate::model::{App, AppId, AppSecrets, Campaign, Funnel, NewApp, SendId, SendSummary, Token, UserCounts, now};
use crate::store::Result;

impl Hub {
    /// None if the name is taken.
    pub async fn add_app(&self, app: NewApp) -> Result<Option<(App, AppSecrets)>> {
        self.store.add_app(app, now()).await
    }

    pub async fn rotate_app(&self, app: AppId) -> Result<Option<(App, AppSecrets)>> {
        self.store.rotate_app(app).await
    }

    pub async fn remove_app(&self, app: AppId) -> Result<()> {
        self.store.remove_app(app).await
    }

    pub async fn set_relay(&self, app: AppId, on: bool) -> Result<()> {
        self.store.set_relay(app, on).await
    }

    pub async fn relays(&self, app: AppId) -> Result<bool> {
        self.store.relays(app).await
    }

    /// Oldest first, starting at the id `from`.
    pub async fn apps_from(&self, from: AppId, most: i64) -> Result<Vec<App>> {
        self.store.apps_from(from, most).await
    }

    pub async fn app_by_public_id(&self, public_id: &str) -> Result<Option<App>> {
        self.store.app_by_public_id(public_id).await
    }

    pub async fn app_by_apikey(&self, apikey: &str) -> Result<Option<App>> {
        self.store.app_by_apikey(apikey).await
    }

    pub async fn app_of_access_token(&self, token: &str) -> Result<Option<AppId>> {
        self.store.app_of_access_token(token, now()).await
    }

    /// `day` counts from 1970, in UTC.
    pub async fn app_counts(&self, app: AppId, day: i64) -> Result<(Funnel, UserCounts)> {
        self.store.app_counts(app, day, now()).await
    }

    /// Newest first, starting at the id `from`.
    pub async fn sends(&self, app: AppId, from: SendId, most: i64) -> Result<Vec<SendSummary>> {
        self.store.sends(app, from, most).await
    }

    pub async fn send_summary(&self, app: AppId, id: SendId) -> Result<Option<SendSummary>> {
        self.store.send(app, id).await
    }

    /// None once it is withdrawn.
    pub async fn campaign(&self, app: AppId, id: SendId) -> Result<Option<Campaign>> {
        self.store.campaign(app, id).await
    }

    /// A user's newest registrations, or else the one with that token.
    pub async fn test_tokens(&self, app: AppId, recipient: String, most: i64) -> Result<Vec<Token>> {
        self.store.test_tokens(app, recipient, most).await
    }
}
