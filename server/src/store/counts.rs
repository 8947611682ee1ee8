//! How far each send got, and how many users an app has.

use super::engine::values::Json;
use super::tally::Tally;
use super::{Result, Store};
use crate::model::*;
use futures_util::future::try_join_all;
use wakeline_protocol::{ChannelId, UpaMessage};

/// The standard's "one month" and "three months".
pub(super) const ACTIVE_FOR: Millis = 30 * DAY;
const RETAINED_FOR: Millis = 90 * DAY;
const USERS_PER_STEP: i64 = 1000;

impl Store {
    /// Counts "shown" or "clicked", if the device has this channel and was a recipient.
    pub async fn report(&self, device: DeviceId, channel: ChannelId, send: SendId, stage: Stage) -> Result<()> {
        self.run(async move |sql| {
            const OWNED: &str = "SELECT id FROM sends WHERE id = ?3
                                 AND app_id + 0 = (SELECT app_id FROM subscriptions WHERE device_id = ?1 AND channel = ?2)";
            let mut tally = Tally::default();
            if let Some(send) = sql.first(OWNED, &[&device, &channel, &send]).await? {
                tally.mark(sql, send, device, stage).await?;
            }
            tally.write(sql).await
        })
        .await
    }

    /// An app's sends and campaigns, newest first, starting at the id `from`.
    pub async fn sends(&self, app: AppId, from: SendId, most: i64) -> Result<Vec<SendSummary>> {
        self.run(async move |sql| {
            let rows: Vec<(SendId, bool, Millis, Millis, Json<UpaMessage>)> = sql
                .all(
                    "SELECT p.id, (SELECT id FROM campaigns WHERE id = p.id) IS NOT NULL, p.created_at, p.expires_at, p.payload
                     FROM sends p WHERE p.app_id = ?1 AND p.id <= ?2 ORDER BY p.id DESC LIMIT ?3",
                    &[&app, &from, &most],
                )
                .await?;
            let summarize = async |(id, is_campaign, created_at, expires_at, Json(message)): (SendId, _, _, _, _)| {
                let totals = sql.all("SELECT stage, total FROM send_counts WHERE send_id = ?1", &[&id]).await?;
                Ok(SendSummary {
                    id,
                    is_campaign,
                    created_at,
                    expires_at,
                    message,
                    funnel: Funnel::from_totals(&totals),
                })
            };
            try_join_all(rows.into_iter().map(summarize)).await
        })
        .await
    }

    pub async fn send(&self, app: AppId, id: SendId) -> Result<Option<SendSummary>> {
        Ok(self.sends(app, id, 1).await?.pop().filter(|summary| summary.id == id))
    }

    /// An app's totals since it was created, and its users. `day` counts from 1970, in UTC.
    /// Users are counted in steps, by one caller at a time, so that pushes never wait long behind a large app.
    pub async fn app_counts(&self, app: AppId, day: i64, now: Millis) -> Result<(Funnel, UserCounts)> {
        const TOTALS: &str = "SELECT stage, total FROM app_counts WHERE app_id = ?1";
        const REGISTERED: &str = "
            SELECT MAX(id), COUNT(*) FILTER (WHERE registered_at > ?4), COUNT(*) FILTER (WHERE seen_at > ?5) FROM
              (SELECT s.id, s.registered_at, (SELECT seen_at FROM devices WHERE id = s.device_id) AS seen_at
               FROM subscriptions s WHERE s.app_id = ?1 AND s.id > ?2 ORDER BY s.id LIMIT ?3) AS step";
        const ON_DAY: &str = "
            SELECT MAX(device_id), COUNT(*) FROM (SELECT device_id FROM activity
              WHERE day = ?4 AND app_id = ?1 AND device_id > ?2 ORDER BY device_id LIMIT ?3) AS step";
        let _turn = self.counting.lock().await;
        let (mut users, mut after) = (UserCounts::default(), 0i64);
        let (retained_since, active_since) = (now - RETAINED_FOR, now - ACTIVE_FOR);
        while let (Some(last), retained, active) = self
            .run(async move |sql| {
                sql.one::<(_, i64, i64)>(REGISTERED, &[&app, &after, &USERS_PER_STEP, &retained_since, &active_since])
                    .await
            })
            .await?
        {
            after = last;
            users.retained_users += retained;
            users.active_users += active;
        }
        after = 0;
        while let (Some(last), active) =
            self.run(async move |sql| sql.one::<(_, i64)>(ON_DAY, &[&app, &after, &USERS_PER_STEP, &day]).await).await?
        {
            after = last;
            users.day_active_users += active;
        }
        Ok((Funnel::from_totals(&self.run(async move |sql| sql.all(TOTALS, &[&app]).await).await?), users))
    }
}
