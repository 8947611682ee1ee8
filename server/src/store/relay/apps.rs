//! Which apps relay.

use crate::model::relay::SigningKey;
use crate::model::{AppId, DeviceId};
use crate::store::removal::remove_device;
use crate::store::{Result, STEP_PAUSE, Store};

const DEVICES_PER_STEP: i64 = 50;

impl Store {
    pub async fn relays(&self, app: AppId) -> Result<bool> {
        Ok(self.relay_key(app).await?.is_some())
    }

    /// None unless the app relays.
    pub(crate) async fn relay_key(&self, app: AppId) -> Result<Option<SigningKey>> {
        const FIND: &str = "SELECT relay_key FROM apps WHERE id = ?1 AND relay = 1";
        Ok(self.run(async move |sql| sql.first(FIND, &[&app]).await).await?.map(SigningKey))
    }

    /// Turning it off ends the app's relayed registrations, in steps.
    pub async fn set_relay(&self, app: AppId, on: bool) -> Result<()> {
        const SET: &str = "UPDATE apps SET relay = ?2, relay_key = COALESCE(relay_key, ?3) WHERE id = ?1";
        const SOME: &str = "SELECT r.device_id FROM relays r JOIN apps a ON a.id = r.app_id AND a.relay = 0
                            WHERE r.app_id = ?1 ORDER BY r.device_id LIMIT ?2";
        self.run(async move |sql| sql.execute(SET, &[&app, &on, &SigningKey::generate().0]).await).await?;
        loop {
            let step = self.run(async move |sql| {
                let devices: Vec<DeviceId> = sql.all(SOME, &[&app, &DEVICES_PER_STEP]).await?;
                for device in &devices {
                    remove_device(sql, *device).await?;
                }
                Ok(devices.is_empty())
            });
            if step.await? {
                return Ok(());
            }
            tokio::time::sleep(STEP_PAUSE).await;
        }
    }
}
