//! The two databases. Each has a thread of its own, which runs the jobs that it is given.

mod dialect;
mod disk;
mod job;
pub mod journal;
pub mod postgres;
mod sql;
pub mod sqlite;
pub mod values;

pub use sql::{Space, Sql};

use super::error::{Result, StoreError};
use job::Work;
use journal::Journal;
use std::time::Duration;
use tokio::sync::oneshot;

/// The longest wait for a turn, and for each answer of the database.
pub const PATIENCE: Duration = Duration::from_secs(8);
/// Transactions that may wait for an engine. Past it, callers are refused instead of queued.
const MAX_QUEUED_JOBS: usize = 65_536;

/// A request that PostgreSQL serves together with others of its kind. SQLite's commits are shared anyway.
pub trait Batched: Sized + Send + 'static {
    type Reply: Send + 'static;
    const MOST: usize;

    /// Gives one reply for each request, in their order.
    async fn run_all(sql: Sql<'_>, requests: &[Self]) -> Result<Vec<Self::Reply>>;
}

pub enum Engine {
    Sqlite(sqlite::Sqlite),
    Postgres(postgres::Postgres),
}

impl Engine {
    pub fn journal(&self) -> Option<&Journal> {
        if let Self::Sqlite(engine) = self { Some(&engine.journal) } else { None }
    }

    /// Runs `work` in a transaction. `Ok` means that it is on disk.
    pub fn submit<T: Send + 'static>(
        &self,
        patience: Option<Duration>,
        work: impl AsyncFn(Sql<'_>) -> Result<T> + Send + 'static,
    ) -> oneshot::Receiver<Result<T>> {
        let (job, outcome) = Work::boxed(patience, work);
        match self {
            Self::Sqlite(engine) => engine.submit(job),
            Self::Postgres(engine) => engine.submit(job),
        }
        outcome
    }
}

fn spawn_thread(work: impl FnOnce() + Send + 'static) -> Result<()> {
    let spawned = std::thread::Builder::new().name("store".into()).spawn(work);
    spawned.map(drop).map_err(|error| StoreError::Unusable(format!("cannot start a thread: {error}")))
}
