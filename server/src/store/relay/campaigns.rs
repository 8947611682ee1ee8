//! Taking a campaign through an app's relayed devices, which never connect to claim it. The place reached is stored,
//! so that neither a restart nor another node walks the whole app again.

use crate::model::{AppId, DeviceId, Millis, SendId};
use crate::store::campaign_claims::{enqueue_campaigns, named_devices};
use crate::store::{Result, Store};
use std::collections::BTreeSet;

const DEVICES_PER_STEP: i64 = 64;
const FINISHED: DeviceId = DeviceId::MAX;

impl Store {
    /// Returns whether the campaign, at this revision, has more devices to go to.
    pub(crate) async fn relay_campaign_step(&self, app: AppId, id: SendId, revision: i64, now: Millis) -> Result<bool> {
        const REACHED: &str = "SELECT last_device FROM relay_fan_outs WHERE campaign_id = ?1 AND revision = ?2";
        const ANY: &str =
            "SELECT device_id FROM relays WHERE app_id = ?1 AND device_id > ?2 ORDER BY device_id LIMIT ?3";
        const NOTE: &str = "INSERT INTO relay_fan_outs VALUES (?1, ?2, ?3)
                            ON CONFLICT (campaign_id) DO UPDATE SET revision = ?2, last_device = ?3";
        self.run(async move |sql| {
            let after: DeviceId = sql.first(REACHED, &[&id, &revision]).await?.unwrap_or(0);
            let needs_user = sql.first("SELECT needs_user FROM campaigns WHERE id = ?1", &[&id]).await?;
            let devices: Vec<DeviceId> = match needs_user.filter(|_| after != FINISHED) {
                None => return Ok(false),
                Some(true) => {
                    let named: BTreeSet<_> = named_devices(sql, app, id).await?.into_iter().collect();
                    let next = named.into_iter().filter(|(device, is_relayed)| *is_relayed && *device > after);
                    next.map(|(device, _)| device).take(DEVICES_PER_STEP as usize).collect()
                }
                Some(false) => sql.all(ANY, &[&app, &after, &DEVICES_PER_STEP]).await?,
            };
            enqueue_campaigns(sql, devices.clone(), Some(id), now).await?;
            let last = devices.get(DEVICES_PER_STEP as usize - 1);
            sql.execute(NOTE, &[&id, &revision, last.unwrap_or(&FINISHED)]).await?;
            Ok(last.is_some())
        })
        .await
    }
}
