//! SQLite with group commit: one thread runs every waiting job in one transaction, so they share one disk sync.

use super::disk::Disk;
use super::job::Job;
use super::journal::{Journal, Writes};
use super::values::{Bound, Param, Value};
use super::{MAX_QUEUED_JOBS, PATIENCE, Sql, dialect, spawn_thread};
use crate::store::error::{Result, StoreError};
use crossbeam_channel::{Receiver, Sender, bounded};
use futures_util::FutureExt;
use rusqlite::config::DbConfig;
use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{CachedStatement, Connection, ErrorCode, OpenFlags};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Bounds how long the first job of a batch waits for the last.
const MAX_BATCH: usize = 512;
/// How long to wait for another process, such as `wakeline app add`, to finish writing.
const BUSY_TIMEOUT: Duration = PATIENCE;
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);
const CHECKPOINT_PAGES: i64 = 4000;
const PAGE_BYTES: i64 = 4096;
const PRAGMAS: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA foreign_keys = ON;
    PRAGMA temp_store = MEMORY;
    PRAGMA cache_size = -32768;
    PRAGMA journal_size_limit = 67108864;";

pub struct Sqlite {
    pub(super) journal: Arc<Journal>,
    jobs: Option<Sender<Box<dyn Job>>>,
    /// Its sender goes with the thread.
    ended: Receiver<()>,
}

impl Sqlite {
    pub fn open(path: &Path) -> Result<Self> {
        let connect = || {
            let connection = Connection::open(path)?;
            connection.busy_timeout(BUSY_TIMEOUT)?;
            connection.execute_batch(PRAGMAS)?;
            // On a small disk the log must still fit in the reserve.
            let fitting = Disk::under(path).map_or(i64::MAX, |disk| disk.reserved_bytes / 4 / PAGE_BYTES);
            connection.pragma_update(None, "wal_autocheckpoint", fitting.clamp(1, CHECKPOINT_PAGES))?;
            connection.set_prepared_statement_cache_capacity(256);
            // Otherwise a statement is compiled again each time that its `LIMIT ?` is bound.
            connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
            Ok(connection)
        };
        let connection = connect().map_err(|error| unusable("open", path, error))?;
        let ((jobs, queue), (running, ended)) = (bounded(MAX_QUEUED_JOBS), bounded(0));
        let journal = Arc::<Journal>::default();
        let session = Session { connection, journal: journal.clone() };
        spawn_thread(move || {
            serve(session, queue);
            drop(running);
        })?;
        Ok(Self { journal, jobs: Some(jobs), ended })
    }

    pub(super) fn submit(&self, job: Box<dyn Job>) {
        if let Some(Err(refused)) = self.jobs.as_ref().map(|jobs| jobs.try_send(job)) {
            refused.into_inner().finish(Err(StoreError::Busy));
        }
    }

    /// Writes a consistent copy while a server goes on using `source`.
    pub fn backup(source: &Path, copy: &Path) -> Result<()> {
        let connection = Connection::open_with_flags(source, OpenFlags::SQLITE_OPEN_READ_ONLY)
            .map_err(|error| unusable("open", source, error))?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        let written = connection.execute("VACUUM INTO ?1", [copy.to_string_lossy()]);
        written.map(drop).map_err(|error| unusable("copy", source, error))
    }
}

fn unusable(verb: &str, path: &Path, error: rusqlite::Error) -> StoreError {
    StoreError::Unusable(format!("cannot {verb} the database {}: {error}", path.display()))
}

impl Drop for Sqlite {
    /// Lets the thread finish what is queued and close the database, unless its disk hangs.
    fn drop(&mut self) {
        self.jobs = None;
        let _ = self.ended.recv_timeout(CLOSE_TIMEOUT);
    }
}

fn serve(session: Session, queue: Receiver<Box<dyn Job>>) {
    while let Ok(first) = queue.recv() {
        let mut batch: Vec<_> = std::iter::once(first).chain(queue.try_iter()).take(MAX_BATCH).collect();
        let now = Instant::now();
        let too_late = batch.extract_if(.., |job| job.start_by().is_some_and(|latest| latest < now));
        too_late.for_each(|job| job.finish(Err(StoreError::Busy)));
        let mut outcome = session.transact(&mut batch);
        // A log that has been copied out is written again from its start, which takes no more of the disk.
        if outcome == Err(StoreError::Full) && session.script("PRAGMA wal_checkpoint(PASSIVE)").is_ok() {
            outcome = session.transact(&mut batch);
        }
        if outcome.is_ok() || batch.len() == 1 || outcome == Err(StoreError::Busy) {
            batch.into_iter().for_each(|job| job.finish(outcome.clone()));
            continue;
        }
        // One job's failure is not the others': on a full disk, reads must still work.
        for mut job in batch {
            let outcome = session.transact(std::slice::from_mut(&mut job));
            job.finish(outcome);
        }
    }
}

fn prepare<'c>(connection: &'c Connection, statement: &str, params: &[&dyn Param]) -> Result<CachedStatement<'c>> {
    let mut prepared = connection.prepare_cached(dialect::sqlite(statement))?;
    for (index, param) in params.iter().enumerate() {
        bind(&mut prepared, index, &param.bind(), 0)?;
    }
    Ok(prepared)
}

/// Of an array, it binds the element for `row`.
fn bind(prepared: &mut CachedStatement<'_>, index: usize, bound: &Bound<'_>, row: usize) -> Result<()> {
    let value = match bound {
        Bound::Int(number) => number.map(ValueRef::Integer),
        Bound::Text(text) => text.as_deref().map(ValueRef::from),
        Bound::Blob(bytes) => bytes.map(ValueRef::Blob),
        Bound::Ints(numbers) => numbers[row].map(ValueRef::Integer),
        Bound::Texts(texts) => texts[row].map(ValueRef::from),
        Bound::Blobs(blobs) => Some(ValueRef::Blob(blobs[row])),
    };
    Ok(prepared.raw_bind_parameter(index + 1, ToSqlOutput::Borrowed(value.unwrap_or(ValueRef::Null)))?)
}

fn read_rows(prepared: &mut CachedStatement<'_>) -> Result<Vec<Vec<Value>>> {
    let columns = prepared.column_count();
    let read = |row: &rusqlite::Row<'_>| (0..columns).map(|column| Ok(to_value(row.get_ref(column)?))).collect();
    Ok(prepared.raw_query().mapped(read).collect::<Result<_, _>>()?)
}

pub struct Session {
    connection: Connection,
    pub(super) journal: Arc<Journal>,
}

impl Session {
    fn transact(&self, jobs: &mut [Box<dyn Job>]) -> Result<()> {
        let outcome = (|| {
            self.execute("BEGIN IMMEDIATE", &[])?;
            let changes = self.connection.total_changes();
            for job in jobs {
                let outcome = job.run(Sql::Sqlite(self)).now_or_never();
                outcome.unwrap_or_else(|| Err(StoreError::Failed("a job waited for something else".into())))?;
            }
            let Writes { drop_up_to, add } = self.journal.before_commit(self.connection.total_changes() != changes);
            drop_up_to.map(|last| self.execute("DELETE FROM journal WHERE id <= ?1", &[&last])).transpose()?;
            add.map(|(id, record)| self.execute("INSERT INTO journal VALUES (?1, ?2)", &[&id, &record])).transpose()?;
            self.execute("COMMIT", &[]).map(drop)
        })();
        if outcome.is_ok() {
            self.journal.committed()
        } else {
            self.journal.rolled_back()
        }
        if !self.connection.is_autocommit() {
            self.connection.execute_batch("ROLLBACK")?;
        }
        outcome
    }

    pub fn execute(&self, statement: &str, params: &[&dyn Param]) -> Result<u64> {
        Ok(prepare(&self.connection, statement, params)?.raw_execute()? as u64)
    }

    pub fn query(&self, statement: &str, params: &[&dyn Param]) -> Result<Vec<Vec<Value>>> {
        read_rows(&mut prepare(&self.connection, statement, params)?)
    }

    pub(super) fn query_each(
        &self,
        statement: &str,
        params: &[Bound<'_>],
        rows: usize,
    ) -> Result<Vec<Vec<Vec<Value>>>> {
        let mut prepared = prepare(&self.connection, statement, &[])?;
        let query = |row| {
            params.iter().enumerate().try_for_each(|(index, bound)| bind(&mut prepared, index, bound, row))?;
            read_rows(&mut prepared)
        };
        (0..rows).map(query).collect()
    }

    pub(super) fn script(&self, script: &str) -> Result<()> {
        Ok(self.connection.execute_batch(script)?)
    }

    pub(super) fn spare_bytes(&self) -> Option<i64> {
        Some(Disk::under(self.connection.path()?.as_ref())?.spare_bytes())
    }
}

fn to_value(cell: ValueRef<'_>) -> Value {
    match cell {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Int(number),
        ValueRef::Real(number) => Value::Text(number.to_string()),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into_owned()),
        ValueRef::Blob(bytes) => Value::Blob(bytes.to_vec()),
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Self::Full,
            Some(ErrorCode::DatabaseBusy) => Self::Busy,
            _ => Self::Failed(error.to_string()),
        }
    }
}
