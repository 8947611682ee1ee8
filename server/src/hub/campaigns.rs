//! Campaigns, and their fan-out over open connections.
//!
//! A device claims its campaigns when it connects, and each node claims a new campaign for the devices that it
//! holds. Receipts make a claim happen once, so after a crash the work is simply done again.

use super::Hub;
use crate::model::{AppId, Campaign, CampaignDraft, DeviceId, Receiver, SendId, now};
use crate::store::{CampaignRefusal, MAX_TAGS_PER_USER, StoreError};
use std::collections::BTreeSet;

/// Devices in one transaction of a fan-out. It has one at a time, so other pushes get their turn in between.
const FAN_OUT_STEP: usize = 32;
/// Devices of one user that a change of tags reaches at once. Any others get the campaign when they next connect.
const MAX_DEVICES_PER_USER: i64 = 100;
/// How far back the newest campaign is looked for, since UPA sends may have come after it.
const RECENT_SENDS: i64 = 25;

#[derive(Debug, thiserror::Error)]
pub enum CampaignError {
    /// Names the field.
    #[error("{0}")]
    Invalid(String),
    #[error("there is no message with this msg_id")]
    Unknown,
    #[error("the message has expired")]
    Expired,
    #[error("the app already has as many unexpired messages as the server allows")]
    TooMany,
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl From<CampaignRefusal> for CampaignError {
    fn from(refusal: CampaignRefusal) -> Self {
        match refusal {
            CampaignRefusal::Unknown => Self::Unknown,
            CampaignRefusal::Expired => Self::Expired,
            CampaignRefusal::TooMany => Self::TooMany,
        }
    }
}

/// The campaigns, by app, id and revision, that this node has taken to every device it holds.
pub(super) type FannedOut = BTreeSet<(AppId, SendId, i64)>;

impl Hub {
    pub async fn publish_campaign(&self, app: AppId, draft: CampaignDraft) -> Result<SendId, CampaignError> {
        draft.check().map_err(CampaignError::Invalid)?;
        self.capacity.check_for_message()?;
        let id = self.store.add_campaign(app, draft, self.config.limits.max_campaigns.into(), now()).await??;
        self.announce_campaigns();
        Ok(id)
    }

    /// For a person: if the app's newest campaign is this very draft, a second click must not send it to everyone twice.
    pub async fn publish_campaign_once(&self, app: AppId, draft: CampaignDraft) -> Result<SendId, CampaignError> {
        let sends = self.store.sends(app, SendId::MAX, RECENT_SENDS).await?;
        if let Some(newest) = sends.into_iter().find(|send| send.is_campaign)
            && self.store.campaign(app, newest.id).await?.is_some_and(|it| it.draft == draft)
        {
            return Ok(newest.id);
        }
        self.publish_campaign(app, draft).await
    }

    pub async fn update_campaign(&self, app: AppId, id: SendId, draft: CampaignDraft) -> Result<(), CampaignError> {
        draft.check().map_err(CampaignError::Invalid)?;
        self.store.update_campaign(app, id, draft, now()).await??;
        self.announce_campaigns();
        Ok(())
    }

    fn announce_campaigns(&self) {
        self.campaigns_changed.notify_one();
        self.relay.campaigns_changed.notify_one();
    }

    pub async fn withdraw_campaign(&self, app: AppId, id: SendId) -> Result<(), CampaignError> {
        Ok(self.store.withdraw_campaign(app, id, now()).await??)
    }

    pub async fn fetch_campaign(
        &self,
        app: AppId,
        device_id: &str,
        receiver: Receiver,
    ) -> Result<Option<Campaign>, StoreError> {
        self.capacity.check_for_record()?;
        let campaign = self.store.claim_campaign(app, device_id, receiver, now()).await?;
        self.metrics.fetched.add(campaign.is_some().into());
        Ok(campaign)
    }

    /// Returns the user's tags. A connected device whose user thereby joins an audience gets that campaign.
    pub async fn change_tags(
        &self,
        app: AppId,
        user_id: String,
        add: Vec<String>,
        remove: Vec<String>,
    ) -> Result<BTreeSet<String>, CampaignError> {
        if !add.is_empty() {
            self.capacity.check_for_record()?;
        }
        let too_many = || CampaignError::Invalid(format!("add would give the user more than {MAX_TAGS_PER_USER} tags"));
        let tags = self.store.change_tags(app, user_id.clone(), add, remove).await?.ok_or_else(too_many)?;
        let devices = self.store.devices_of_user(app, user_id, MAX_DEVICES_PER_USER).await?;
        let connected = devices.iter().filter(|it| it.node.is_some() || self.registry.get(it.device).is_some());
        self.push_campaigns(connected.map(|it| it.device).collect(), None).await?;
        Ok(tags)
    }

    pub(super) async fn push_waiting_campaigns(&self, device: DeviceId) -> Result<(), StoreError> {
        self.store.enqueue_waiting_campaigns(device, now()).await?.into_iter().for_each(|wake| self.wake(wake));
        Ok(())
    }

    async fn push_campaigns(&self, devices: Vec<DeviceId>, only: Option<SendId>) -> Result<(), StoreError> {
        for step in devices.chunks(FAN_OUT_STEP) {
            self.store
                .enqueue_campaigns(step.to_vec(), only, now())
                .await?
                .into_iter()
                .for_each(|wake| self.wake(wake));
        }
        Ok(())
    }

    pub(super) async fn fan_out(&self, done: &mut FannedOut) -> Result<(), StoreError> {
        let live: FannedOut = self.store.campaigns_to_push(now()).await?.into_iter().collect();
        done.retain(|campaign| live.contains(campaign));
        for (app, id, revision) in &live - &*done {
            let mailboxes = match self.store.devices_named_by(id).await? {
                Some(named) => named.into_iter().filter_map(|device| self.registry.get(device)).collect(),
                None => self.registry.all(),
            };
            let holders = mailboxes.into_iter().filter(|mailbox| mailbox.has_app(app));
            self.push_campaigns(holders.map(|mailbox| mailbox.connection.device).collect(), Some(id)).await?;
            done.insert((app, id, revision));
        }
        Ok(())
    }
}
