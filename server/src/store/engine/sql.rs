//! An open transaction, for the SQL that both engines share.

use super::journal::Journal;
use super::values::{Bound, FromRow, Param, Value};
use super::{dialect, postgres, sqlite};
use crate::store::error::{Result, StoreError};

/// SQLite's calls are ready at once. PostgreSQL's share a round trip when they are awaited together.
#[derive(Clone, Copy)]
pub enum Sql<'a> {
    Sqlite(&'a sqlite::Session),
    Postgres(&'a postgres::Session),
}

pub struct Space {
    /// Falls as soon as messages are removed, though the files may not shrink.
    pub used_bytes: i64,
    /// How much more the disk has room for, where that is known.
    pub spare_bytes: Option<i64>,
}

impl<'a> Sql<'a> {
    pub fn journal(self) -> Option<&'a Journal> {
        if let Self::Sqlite(session) = self { Some(&session.journal) } else { None }
    }

    /// Returns the number of rows changed.
    pub async fn execute(self, statement: &str, params: &[&dyn Param]) -> Result<u64> {
        match self {
            Self::Sqlite(session) => session.execute(statement, params),
            Self::Postgres(session) => session.execute(statement, params).await,
        }
    }

    pub async fn query(self, statement: &str, params: &[&dyn Param]) -> Result<Vec<Vec<Value>>> {
        match self {
            Self::Sqlite(session) => session.query(statement, params),
            Self::Postgres(session) => session.query(statement, params).await,
        }
    }

    pub async fn all<T: FromRow>(self, statement: &str, params: &[&dyn Param]) -> Result<Vec<T>> {
        self.query(statement, params).await?.into_iter().map(T::from_row).collect()
    }

    /// Runs a `SELECT` once for each row of its [`Column`](super::values::Column)s, and gives each run's result. For
    /// PostgreSQL that is one statement.
    pub async fn all_for_each<T: FromRow>(self, statement: &str, params: &[&dyn Param]) -> Result<Vec<Vec<T>>> {
        let bound: Vec<_> = params.iter().map(|param| param.bind()).collect();
        let results = match (self, bound.iter().find_map(Bound::array_length).unwrap_or(0)) {
            (_, 0) => Vec::new(),
            (Self::Sqlite(session), rows) => session.query_each(statement, &bound, rows)?,
            (Self::Postgres(session), rows) => session.query_each(statement, &bound, rows).await?,
        };
        results.into_iter().map(|rows| rows.into_iter().map(T::from_row).collect()).collect()
    }

    pub async fn first<T: FromRow>(self, statement: &str, params: &[&dyn Param]) -> Result<Option<T>> {
        self.query(statement, params).await?.into_iter().next().map(T::from_row).transpose()
    }

    pub async fn one<T: FromRow>(self, statement: &str, params: &[&dyn Param]) -> Result<T> {
        self.first(statement, params).await?.ok_or_else(|| StoreError::Failed("a query gave no row".into()))
    }

    /// Runs a migration.
    pub async fn script(self, script: &str) -> Result<()> {
        match self {
            Self::Sqlite(session) => session.script(&dialect::sqlite_migration(script)),
            Self::Postgres(session) => session.script(&dialect::postgres_migration(script)).await,
        }
    }

    pub async fn has_table(self, name: &str) -> Result<bool> {
        let find = match self {
            Self::Sqlite(_) => "SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = ?1)",
            Self::Postgres(_) => "SELECT to_regclass(?1) IS NOT NULL",
        };
        self.one(find, &[&name]).await
    }

    /// Waits for, then holds until the transaction ends, the lock that all servers know by this number.
    pub async fn lock(self, number: i64) -> Result<()> {
        match self {
            // BEGIN IMMEDIATE already keeps every other writer out.
            Self::Sqlite(_) => Ok(()),
            Self::Postgres(_) => self.execute("SELECT pg_advisory_xact_lock(?1)", &[&number]).await.map(drop),
        }
    }

    /// For work that may be lost in a crash of the database. The commit then waits for no disk and no standby.
    pub async fn commit_lazily(self) -> Result<()> {
        match self {
            Self::Sqlite(_) => Ok(()),
            Self::Postgres(session) => session.script("SET LOCAL synchronous_commit = off").await,
        }
    }

    pub async fn space(self) -> Result<Space> {
        const SQLITE: &str = "SELECT page_count * page_size, freelist_count * page_size
                              FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
        // The file of the messages keeps its largest size, so they are added up instead.
        const POSTGRES: &str = "
            SELECT CAST((SELECT COALESCE(SUM(backlog_bytes), 0) FROM devices) + SUM(pg_total_relation_size(oid)) AS BIGINT)
            FROM pg_class WHERE relkind = 'r' AND relname <> 'messages'
              AND relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'devices'::regclass)";
        match self {
            Self::Sqlite(session) => {
                let (file, reusable): (i64, i64) = self.one(SQLITE, &[]).await?;
                let spare_bytes = session.spare_bytes().map(|spare| spare.saturating_add(reusable));
                Ok(Space { used_bytes: file - reusable, spare_bytes })
            }
            Self::Postgres(_) => Ok(Space { used_bytes: self.one(POSTGRES, &[]).await?, spare_bytes: None }),
        }
    }
}
