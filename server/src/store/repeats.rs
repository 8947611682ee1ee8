//! Pushes that their sender is known to be about to repeat, perhaps to another node or after a restart.

use super::{Result, Store};
use crate::model::Millis;

impl Store {
    pub(crate) async fn expect_repeats(&self, digests: Vec<Vec<u8>>, until: Millis) -> Result<()> {
        const ADD: &str = "INSERT INTO repeats VALUES (?1, ?2) ON CONFLICT DO NOTHING";
        self.run(async move |sql| {
            for digest in &digests {
                sql.execute(ADD, &[digest, &until]).await?;
            }
            Ok(())
        })
        .await
    }

    pub(crate) async fn is_repeat(&self, digest: Vec<u8>) -> Result<bool> {
        self.run(async move |sql| sql.one("SELECT EXISTS (SELECT 1 FROM repeats WHERE digest = ?1)", &[&digest]).await)
            .await
    }
}
