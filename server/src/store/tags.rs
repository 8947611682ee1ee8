//! The tags that an app gives its users.

use super::{Result, Store};
use crate::model::{AppId, Wake};
use std::collections::BTreeSet;

pub const MAX_TAGS_PER_USER: usize = 1000;

impl Store {
    /// Adds, then removes. Returns the user's tags, or None, with nothing changed, if they would be too many.
    pub async fn change_tags(
        &self,
        app: AppId,
        user_id: String,
        add: Vec<String>,
        remove: Vec<String>,
    ) -> Result<Option<BTreeSet<String>>> {
        self.run(async move |sql| {
            let before = sql.all("SELECT tag FROM tags WHERE app_id = ?1 AND user_id = ?2", &[&app, &user_id]).await?;
            let before: BTreeSet<String> = before.into_iter().collect();
            let after: BTreeSet<String> =
                before.iter().chain(&add).filter(|tag| !remove.contains(tag)).cloned().collect();
            if after.len() > MAX_TAGS_PER_USER {
                return Ok(None);
            }
            for tag in after.difference(&before) {
                sql.execute("INSERT INTO tags VALUES (?1, ?2, ?3) ON CONFLICT DO NOTHING", &[&app, &user_id, tag])
                    .await?;
            }
            for tag in before.difference(&after) {
                sql.execute("DELETE FROM tags WHERE app_id = ?1 AND user_id = ?2 AND tag = ?3", &[&app, &user_id, tag])
                    .await?;
            }
            Ok(Some(after))
        })
        .await
    }

    /// Up to `most` of the devices that registered for this app as this user.
    pub async fn devices_of_user(&self, app: AppId, user_id: String, most: i64) -> Result<Vec<Wake>> {
        const FIND: &str = "SELECT device_id, (SELECT node FROM devices WHERE id = device_id) FROM subscriptions
                            WHERE app_id = ?1 AND user_id = ?2 LIMIT ?3";
        let rows = self.run(async move |sql| sql.all(FIND, &[&app, &user_id, &most]).await).await?;
        Ok(rows.into_iter().map(|(device, node)| Wake { device, node }).collect())
    }
}
