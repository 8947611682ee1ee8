//! Copying a SQLite server's data into PostgreSQL.

use super::engine::Sql;
use super::engine::values::{Param, Value};
use super::schema::MIGRATION_LOCK;
use super::{NO_HURRY, Result, Store, StoreError};

/// Parents come before their children.
const TABLES: [&str; 27] = [
    "apps",
    "access_tokens",
    "devices",
    "subscriptions",
    "sends",
    "messages",
    "receipts",
    "send_counts",
    "app_counts",
    "activity",
    "campaigns",
    "campaign_drafts",
    "campaign_targets",
    "tags",
    "broadcasts",
    "console_sessions",
    "samples",
    "untidy_devices",
    "repeats",
    "relays",
    "relay_challenges",
    "relay_fan_outs",
    "access_keys",
    "key_secrets",
    "invitations",
    "public_urls",
    "acme",
];
/// Tables that hold only what a running server needs for the moment.
const PASSING_TABLES: [&str; 7] =
    ["journal", "removed_keys", "schema_versions", "sqlite_sequence", "wakes", "probes", "login_attempts"];
const ROWS_PER_READ: i64 = 1000;

impl Store {
    /// Copies everything from `source`, a SQLite store that no server is using, into this empty PostgreSQL store.
    /// It is one transaction, so a failure leaves this store empty. Returns the rows copied from each table.
    pub async fn import(&self, source: &Store) -> Result<Vec<(&'static str, u64)>> {
        source.recover_journal().await?;
        source.empty_journal().await?;
        const ALL: &str = "SELECT name FROM sqlite_schema WHERE type = 'table'";
        let tables: Vec<String> = source.run(async |sql| sql.all(ALL, &[]).await).await?;
        let known = |name: &&String| TABLES.contains(&name.as_str()) || PASSING_TABLES.contains(&name.as_str());
        if let Some(table) = tables.iter().find(|name| !known(name) && !name.starts_with("sqlite_")) {
            return Err(StoreError::Unusable(format!("the table {table} is not one that this version can copy")));
        }
        let counters: Vec<(String, i64)> =
            source.run(async |sql| sql.all("SELECT name, seq FROM sqlite_sequence", &[]).await).await?;
        let source = source.clone();
        self.run_within(NO_HURRY, async move |sql| {
            sql.lock(MIGRATION_LOCK).await?;
            if sql.one("SELECT EXISTS (SELECT 1 FROM devices) OR EXISTS (SELECT 1 FROM apps) OR EXISTS (SELECT 1 FROM access_keys)", &[]).await? {
                return Err(StoreError::Unusable("the PostgreSQL database already holds devices, apps or keys".into()));
            }
            // A server may have been started on it once, to try it.
            sql.script("DELETE FROM public_urls; DELETE FROM acme").await?;
            let mut copied = Vec::new();
            for table in TABLES {
                copied.push((table, copy_table(sql, &source, table).await?));
            }
            for (table, last) in &counters {
                let column = if table == "messages" { "sequence" } else { "id" };
                sql.execute("SELECT setval(pg_get_serial_sequence(?1, ?2), ?3)", &[table, &column, last.max(&1)]).await?;
            }
            Ok(copied)
        })
        .await
    }
}

async fn copy_table(sql: Sql<'_>, source: &Store, table: &'static str) -> Result<u64> {
    let (mut after, mut copied) = (0i64, 0);
    loop {
        let page = format!("SELECT rowid, * FROM {table} WHERE rowid > ?1 ORDER BY rowid LIMIT ?2");
        let rows = source.run(async move |sql| sql.query(&page, &[&after, &ROWS_PER_READ]).await).await?;
        let Some(Value::Int(last)) = rows.last().map(|row| &row[0]) else { return Ok(copied) };
        after = *last;
        for row in &rows {
            copied += insert_row(sql, table, &row[1..]).await?;
        }
    }
}

async fn insert_row(sql: Sql<'_>, table: &str, row: &[Value]) -> Result<u64> {
    let (mut params, mut places): (Vec<&dyn Param>, Vec<String>) = Default::default();
    for cell in row {
        // A NULL from SQLite has no type to bind it with.
        params.push(match cell {
            Value::Null => {
                places.push("NULL".into());
                continue;
            }
            Value::Int(number) => number,
            Value::Text(text) => text,
            Value::Blob(bytes) => bytes,
        });
        places.push(format!("?{}", params.len()));
    }
    sql.execute(&format!("INSERT INTO {table} VALUES ({})", places.join(", ")), &params).await
}
