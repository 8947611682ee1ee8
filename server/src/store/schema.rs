//! Numbered migrations. A released one never changes.

use super::engine::Sql;
use super::{NO_HURRY, Result, Store, StoreError};

const MIGRATIONS: &[&str] = &[
    include_str!("migrations/001_initial.sql"),
    include_str!("migrations/002_lanes.sql"),
    include_str!("migrations/003_quotas.sql"),
    include_str!("migrations/004_repeats.sql"),
    include_str!("migrations/005_relay.sql"),
    include_str!("migrations/006_keys.sql"),
    include_str!("migrations/007_public_urls.sql"),
    include_str!("migrations/008_acme.sql"),
    include_str!("migrations/009_batches.sql"),
    include_str!("migrations/010_journal.sql"),
];

/// Numbers for [`Sql::lock`]. The high bits keep them apart from those of other programs in the same database.
pub const MIGRATION_LOCK: i64 = 0x57_4c4e_0001;
pub const SWEEP_LOCK: i64 = 0x57_4c4e_0002;

const VERSION: &str = "SELECT COALESCE(MAX(version), 0) FROM schema_versions";

impl Store {
    /// The look comes first, so that only a migration, or the wait for another node's, may take as long as it likes.
    pub(super) async fn update_format(&self) -> Result<()> {
        let version = async |sql: Sql<'_>| {
            if sql.has_table("schema_versions").await? { sql.one(VERSION, &[]).await } else { Ok(0) }
        };
        if self.run::<i64>(version).await? == MIGRATIONS.len() as i64 {
            return Ok(());
        }
        self.run_within(NO_HURRY, async |sql| migrate(sql).await).await
    }
}

async fn migrate(sql: Sql<'_>) -> Result<()> {
    sql.lock(MIGRATION_LOCK).await?;
    sql.script("CREATE TABLE IF NOT EXISTS schema_versions (version BIGINT PRIMARY KEY)").await?;
    let found: i64 = sql.one(VERSION, &[]).await?;
    let known = MIGRATIONS.len() as i64;
    if found > known {
        return Err(StoreError::TooNew { found, known });
    }
    for (version, migration) in (1i64..).zip(MIGRATIONS).skip(found as usize) {
        sql.script(migration).await?;
        sql.execute("INSERT INTO schema_versions VALUES (?1)", &[&version]).await?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::model::{digest, hex};

    #[test]
    fn a_released_migration_is_never_edited() {
        let released = ["0c0cee663ecf5e8c7a022ee99ddd4787ca2556d7058b77c162938ac6525a55a8"];
        for (migration, expected) in super::MIGRATIONS.iter().zip(released) {
            assert_eq!(hex(&digest(migration)), expected, "put the change in a new migration");
        }
    }
}
