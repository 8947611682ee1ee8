//! autopush's broadcasts: named versions that any device may follow.

use super::{Result, Store};
use std::collections::BTreeMap;

impl Store {
    /// None removes the broadcast.
    pub async fn set_broadcast(&self, id: String, version: Option<String>) -> Result<()> {
        const SET: &str = "INSERT INTO broadcasts VALUES (?1, ?2) ON CONFLICT (id) DO UPDATE SET version = ?2";
        self.run(async move |sql| match &version {
            Some(version) => sql.execute(SET, &[&id, version]).await.map(drop),
            None => sql.execute("DELETE FROM broadcasts WHERE id = ?1", &[&id]).await.map(drop),
        })
        .await
    }

    pub async fn broadcasts(&self) -> Result<BTreeMap<String, String>> {
        let rows: Vec<(String, String)> =
            self.run(async |sql| sql.all("SELECT id, version FROM broadcasts", &[]).await).await?;
        Ok(rows.into_iter().collect())
    }
}
