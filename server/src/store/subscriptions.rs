//! Subscriptions: Web Push endpoints and UPA registrations.

use super::bulk::{self, LockedDevice};
use super::engine::values::{Cells, Column, FromRow};
use super::engine::{Batched, Sql};
use super::removal::tidy;
use super::{Result, Store};
use crate::model::{AppId, DeviceId, Millis, Subscription, Token, VapidKey};
use wakeline_protocol::ChannelId;

#[derive(Debug, PartialEq, Eq)]
pub struct Subscribed {
    pub token: Token,
    /// The channel's earlier token, if it had one for another key or app. It no longer works.
    pub replaced: Option<Token>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum SubscribeRefusal {
    DeviceGone,
    TooMany,
}

type Subscribing = Result<Result<Subscribed, SubscribeRefusal>>;

impl FromRow for Subscription {
    fn from_cells(cells: &mut Cells) -> Result<Self> {
        let (id, device, channel) = FromRow::from_cells(cells)?;
        Ok(Self { id, device, channel, token: cells.take()?, vapid_key: cells.take()?, bridged: cells.take()? })
    }
}

pub(super) struct Lookup(Token);

impl Batched for Lookup {
    type Reply = Option<Subscription>;
    const MOST: usize = 256;

    async fn run_all(sql: Sql<'_>, lookups: &[Self]) -> Result<Vec<Self::Reply>> {
        const FIND: &str = "
            SELECT id, device_id, channel, token, vapid_key, (SELECT bridge_route IS NOT NULL FROM devices WHERE id = device_id)
            FROM subscriptions WHERE token = ?1 AND app_id IS NULL";
        let found = sql.all_for_each(FIND, &[&Column(lookups, |Lookup(token)| &token.0[..])]).await?;
        Ok(found.into_iter().map(|mut rows| rows.pop()).collect())
    }
}

impl Store {
    /// Repeating it with the same key gives the same token.
    pub async fn subscribe(
        &self,
        device: DeviceId,
        channel: ChannelId,
        vapid_key: Option<VapidKey>,
        most: i64,
        now: Millis,
    ) -> Subscribing {
        self.run(async move |sql| subscribe(sql, device, channel, (vapid_key, None), most, now).await).await
    }

    /// A device has one registration for each app, so a new channel ends the app's old one.
    pub async fn subscribe_to_app(
        &self,
        device: DeviceId,
        channel: ChannelId,
        (app, user_id): (AppId, Option<String>),
        most: i64,
        now: Millis,
    ) -> Subscribing {
        self.run(async move |sql| {
            let subscribed = subscribe(sql, device, channel, (None, Some(app)), most, now).await?;
            if let Ok(Subscribed { token, .. }) = &subscribed {
                const OLDER: &str =
                    "SELECT channel FROM subscriptions WHERE device_id = ?1 AND COALESCE(app_id, 0) = ?2 AND token <> ?3";
                for older in sql.all(OLDER, &[&device, &app, token]).await? {
                    unsubscribe(sql, device, older).await?;
                }
                const RENEW: &str = "UPDATE subscriptions SET user_id = ?2, registered_at = ?3 WHERE token = ?1";
                sql.execute(RENEW, &[token, &user_id, &now]).await?;
                bulk::mark_seen(sql, &[device], now).await?;
            }
            Ok(subscribed)
        })
        .await
    }

    /// Drops the subscription with its waiting messages, and returns the token that it had.
    pub async fn unsubscribe(&self, device: DeviceId, channel: ChannelId) -> Result<Option<Token>> {
        self.run(async move |sql| {
            LockedDevice::lock(sql, device).await?;
            unsubscribe(sql, device, channel).await
        })
        .await
    }

    /// The subscription behind a Web Push endpoint. A UPA token is not one.
    pub async fn endpoint(&self, token: Token) -> Result<Option<Subscription>> {
        self.run_batched(|batchers| &batchers.lookups, Lookup(token)).await
    }

    pub async fn channels(&self, device: DeviceId) -> Result<Vec<(ChannelId, Token)>> {
        const LIST: &str = "SELECT channel, token FROM subscriptions WHERE device_id = ?1 ORDER BY id";
        self.run(async move |sql| sql.all(LIST, &[&device]).await).await
    }
}

/// `senders` says who may send: the holder of a VAPID key, an app, or with neither, anyone who knows the endpoint.
async fn subscribe(
    sql: Sql<'_>,
    device: DeviceId,
    channel: ChannelId,
    senders: (Option<VapidKey>, Option<AppId>),
    most: i64,
    now: Millis,
) -> Subscribing {
    if LockedDevice::lock(sql, device).await?.is_none() {
        return Ok(Err(SubscribeRefusal::DeviceGone));
    }
    const FIND: &str = "SELECT token, vapid_key, app_id FROM subscriptions WHERE device_id = ?1 AND channel = ?2";
    let replaced = match sql.first::<(Token, (_, _))>(FIND, &[&device, &channel]).await? {
        Some((token, same)) if same == senders => return Ok(Ok(Subscribed { token, replaced: None })),
        Some((token, _)) => Some(token),
        None if sql.one::<i64>("SELECT COUNT(*) FROM subscriptions WHERE device_id = ?1", &[&device]).await?
            >= most =>
        {
            return Ok(Err(SubscribeRefusal::TooMany));
        }
        None => None,
    };
    let token = Token::random();
    sql.execute(
        "INSERT INTO subscriptions (device_id, channel, token, vapid_key, app_id, registered_at)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6)
         ON CONFLICT (device_id, channel) DO UPDATE SET token = ?3, vapid_key = ?4, app_id = ?5, registered_at = ?6",
        &[&device, &channel, &token, &senders.0, &senders.1, &now],
    )
    .await?;
    Ok(Ok(Subscribed { token, replaced }))
}

async fn unsubscribe(sql: Sql<'_>, device: DeviceId, channel: ChannelId) -> Result<Option<Token>> {
    const REMOVE: &str = "DELETE FROM subscriptions WHERE device_id = ?1 AND channel = ?2 RETURNING backlog, token";
    let Some((backlog, token)) = sql.first::<(i64, Token)>(REMOVE, &[&device, &channel]).await? else {
        return Ok(None);
    };
    if backlog > 0 {
        tidy(sql, device).await?;
    }
    Ok(Some(token))
}
