//! Who uses the server, a page at a time.

use super::engine::values::{Cells, FromRow};
use super::{Result, Store};
use crate::model::key::Phone;
use crate::model::{AccessKey, DeviceId, KeyId, KeyUse};

const MOST_SUMMED_PHONES: i64 = 1000;

/// Needs a condition and an order.
const PHONES: &str = "
    SELECT d.id, (SELECT name FROM access_keys WHERE id = d.key_id), d.seen_at, d.node IS NOT NULL AND d.node <> ?3,
           (SELECT COUNT(*) FROM subscriptions WHERE device_id = d.id),
           (SELECT CAST(SUM(backlog) AS BIGINT) FROM subscriptions WHERE device_id = d.id)
    FROM devices d
    WHERE d.id >= ?1 AND d.seen_at >= 0 AND (SELECT id FROM subscriptions WHERE device_id = d.id LIMIT 1) IS NOT NULL";

impl FromRow for Phone {
    fn from_cells(cells: &mut Cells) -> Result<Self> {
        let (device, key_name, seen_at, is_connected) = FromRow::from_cells(cells)?;
        Ok(Self { device, key_name, seen_at, is_connected, subscriptions: cells.take()?, backlog: cells.take()? })
    }
}

impl Store {
    /// Oldest first, starting at the id `from`.
    pub async fn keys(&self, from: KeyId, most: i64) -> Result<Vec<KeyUse>> {
        const LIST: &str = "SELECT id, name, created_at FROM access_keys WHERE id >= ?1 ORDER BY id LIMIT ?2";
        let mut uses = Vec::new();
        for key in self.run(async move |sql| sql.all::<AccessKey>(LIST, &[&from, &most]).await).await? {
            let phones = self.phones(Some(key.id), 0, MOST_SUMMED_PHONES).await?;
            uses.push(KeyUse {
                key,
                phones: phones.len() as i64,
                seen_at: phones.iter().map(|phone| phone.seen_at).max(),
                subscriptions: phones.iter().map(|phone| phone.subscriptions).sum(),
                backlog: phones.iter().map(|phone| phone.backlog).sum(),
            });
        }
        Ok(uses)
    }

    /// A key's phones, or all of them. `is_connected` is what a cluster's store knows.
    pub(crate) async fn phones(&self, key: Option<KeyId>, from: DeviceId, most: i64) -> Result<Vec<Phone>> {
        let relay = crate::model::relay::RELAY_NODE;
        self.run(async move |sql| match key {
            Some(key) => {
                sql.all(&format!("{PHONES} AND d.key_id = ?4 ORDER BY d.id LIMIT ?2"), &[&from, &most, &relay, &key])
                    .await
            }
            None => sql.all(&format!("{PHONES} ORDER BY d.id LIMIT ?2"), &[&from, &most, &relay]).await,
        })
        .await
    }
}
