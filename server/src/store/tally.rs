//! Counting the stages that a transaction's messages reach.

use super::Result;
use super::engine::Sql;
use crate::model::{AppId, DeviceId, SendId, Stage};
use std::collections::BTreeMap;

const APP_COUNT_SHARDS: i64 = 16;

/// A receipt's name for a device that is reached over its connection. STPush's `device_id`s have another prefix.
pub fn connected_receiver(device: DeviceId) -> String {
    format!("push:{device}")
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

    /// Counts a device's stage the first time that it is reached. Returns false if the device is not a recipient.
    pub async fn mark(&mut self, sql: Sql<'_>, send: SendId, device: DeviceId, stage: Stage) -> Result<bool> {
        const MARK: &str =
            "UPDATE receipts SET stages = stages | ?3 WHERE send_id = ?1 AND receiver = ?2 AND stages & ?3 = 0";
        const EXISTS: &str = "SELECT EXISTS (SELECT 1 FROM receipts WHERE send_id = ?1 AND receiver = ?2)";
        // A message is sent once, online or offline, however often it is repeated.
        let bit: i64 = 1 << if stage == Stage::SentOffline { Stage::SentOnline } else { stage } as u8;
        let receiver = connected_receiver(device);
        let marked = sql.execute(MARK, &[&send, &receiver, &bit]).await?;
        self.add(send, stage, marked as i64);
        Ok(marked > 0 || sql.one(EXISTS, &[&send, &receiver]).await?)
    }

    pub async fn write(self, sql: Sql<'_>) -> Result<()> {
        let mut of_apps: BTreeMap<(AppId, i64, i64), i64> = BTreeMap::new();
        for ((send, stage), amount) in self.0 {
            let Some(app) = sql.first("SELECT app_id FROM sends WHERE id = ?1", &[&send]).await? else { continue };
            *of_apps.entry((app, send % APP_COUNT_SHARDS, stage)).or_default() += amount;
            sql.execute(
                "INSERT INTO send_counts VALUES (?1, ?2, ?3)
                 ON CONFLICT (send_id, stage) DO UPDATE SET total = send_counts.total + ?3",
                &[&send, &stage, &amount],
            )
            .await?;
        }
        for ((app, shard, stage), amount) in of_apps {
            sql.execute(
                "INSERT INTO app_counts VALUES (?1, ?2, ?3, ?4)
                 ON CONFLICT (app_id, shard, stage) DO UPDATE SET total = app_counts.total + ?4",
                &[&app, &shard, &stage, &amount],
            )
            .await?;
        }
        Ok(())
    }
}
