//! Counting the stages that a transaction's messages reach.

use super::Result;
use super::bulk::insert_receipts;
use super::engine::Sql;
use crate::model::{AppId, DeviceId, SendId, Stage};
use futures_util::future::try_join_all;
use std::collections::BTreeMap;

const APP_COUNT_SHARDS: i64 = 16;

/// A receipt's name for a device that is reached over its connection. STPush's `device_id`s have another prefix.
pub fn connected_receiver(device: DeviceId) -> String {
    format!("push:{device}")
}

/// For devices that have no receipt for the send yet.
pub async fn add_receipts(sql: Sql<'_>, send: SendId, devices: impl Iterator<Item = DeviceId>) -> Result<()> {
    insert_receipts(sql, send, &devices.map(connected_receiver).collect::<Vec<_>>()).await
}

/// Every device contends for the rows of counts. Written last and in one order, they cannot deadlock.
#[derive(Default)]
#[must_use]
pub struct Tally(BTreeMap<(SendId, i64), i64>);

impl Tally {
    pub fn add(&mut self, send: SendId, stage: Stage, amount: i64) {
        if amount != 0 {
            *self.0.entry((send, stage as i64)).or_default() += amount;
        }
    }

    pub async fn mark(&mut self, sql: Sql<'_>, send: SendId, device: DeviceId, stage: Stage) -> Result<()> {
        self.mark_all(sql, &[(send, device, stage)]).await.map(drop)
    }

    /// Counts a device's stage the first time that it is reached. Gives false for a device that is not a recipient.
    pub async fn mark_all(&mut self, sql: Sql<'_>, marks: &[(SendId, DeviceId, Stage)]) -> Result<Vec<bool>> {
        const MARK: &str =
            "UPDATE receipts SET stages = stages | ?3 WHERE send_id = ?1 AND receiver = ?2 AND stages & ?3 = 0";
        const EXISTS: &str = "SELECT EXISTS (SELECT 1 FROM receipts WHERE send_id = ?1 AND receiver = ?2)";
        let mark = async |(send, device, stage): (SendId, DeviceId, Stage)| {
            // A message is sent once, online or offline, however often it is repeated.
            let bit: i64 = 1 << if stage == Stage::SentOffline { Stage::SentOnline } else { stage } as u8;
            let receiver = connected_receiver(device);
            let marked = sql.execute(MARK, &[&send, &receiver, &bit]).await?;
            Result::<_>::Ok((marked, marked > 0 || sql.one(EXISTS, &[&send, &receiver]).await?))
        };
        let outcomes = try_join_all(marks.iter().copied().map(&mark)).await?;
        marks.iter().zip(&outcomes).for_each(|((send, _, stage), (marked, _))| self.add(*send, *stage, *marked as i64));
        Ok(outcomes.into_iter().map(|(_, is_recipient)| is_recipient).collect())
    }

    pub async fn write(self, sql: Sql<'_>) -> Result<()> {
        const OF_SEND: &str = "
            INSERT INTO send_counts SELECT id, ?2, ?3 FROM sends WHERE id = ?1
            ON CONFLICT (send_id, stage) DO UPDATE SET total = send_counts.total + ?3
            RETURNING (SELECT app_id FROM sends WHERE id = ?1)";
        const OF_APP: &str = "INSERT INTO app_counts VALUES (?1, ?2, ?3, ?4)
                              ON CONFLICT (app_id, shard, stage) DO UPDATE SET total = app_counts.total + ?4";
        let of_sends =
            self.0.iter().map(async |((send, stage), amount)| sql.first(OF_SEND, &[send, stage, amount]).await);
        let mut of_apps: BTreeMap<(AppId, i64, i64), i64> = BTreeMap::new();
        for (app, ((send, stage), amount)) in try_join_all(of_sends).await?.into_iter().zip(&self.0) {
            if let Some(app) = app {
                *of_apps.entry((app, send % APP_COUNT_SHARDS, *stage)).or_default() += amount;
            }
        }
        let of_apps = of_apps
            .iter()
            .map(async |((app, shard, stage), amount)| sql.execute(OF_APP, &[app, shard, stage, amount]).await);
        try_join_all(of_apps).await.map(drop)
    }
}
