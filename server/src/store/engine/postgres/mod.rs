//! PostgreSQL: a pool of connections, and one transaction for each job. They all run on one thread's event loop, so a
//! store works from any runtime, and ends with no wait for a database that does not answer.

mod address;
mod batcher;
mod connector;
mod errors;
mod session;

pub use batcher::Batcher;
pub use session::Session;

use super::job::Job;
use super::{MAX_QUEUED_JOBS, Sql, spawn_thread};
use crate::store::error::{Result, StoreError};
use address::Address;
use connector::Connector;
use deadpool::managed::{Object, PoolError, QueueMode};
use futures_util::future::LocalBoxFuture;
use std::path::Path;
use std::sync::Arc;
use tokio::sync::{Semaphore, mpsc};
use tokio::task::{LocalSet, spawn_local};

const MAX_ATTEMPTS: u32 = 8;

type Pool = deadpool::managed::Pool<Connector>;
type Task = Box<dyn FnOnce(Pool) -> LocalBoxFuture<'static, ()> + Send>;

pub struct Postgres {
    tasks: mpsc::UnboundedSender<Task>,
    places: Arc<Semaphore>,
}

impl Postgres {
    /// Connects on first use, and again after any loss.
    pub fn open(url: &str, authorities: Option<&Path>, connections: u16) -> Result<Self> {
        let connector = Connector::new(Address::parse(url, authorities).map_err(StoreError::Unusable)?);
        // The last one used has its plans and its caches warm.
        let pool = Pool::builder(connector).max_size(connections.into()).queue_mode(QueueMode::Lifo).build();
        let pool = pool.map_err(|error| StoreError::Unusable(error.to_string()))?;
        let (tasks, mut queue) = mpsc::unbounded_channel::<Task>();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        // A runtime must not be dropped inside another, which a failure to start the thread would do.
        let runtime = runtime.map(std::mem::ManuallyDrop::new);
        let runtime = runtime.map_err(|error| StoreError::Unusable(format!("cannot start an event loop: {error}")))?;
        spawn_thread(move || {
            let runtime = std::mem::ManuallyDrop::into_inner(runtime);
            LocalSet::new().block_on(&runtime, async {
                while let Some(task) = queue.recv().await {
                    spawn_local(task(pool.clone()));
                }
            });
        })?;
        Ok(Self { tasks, places: Arc::new(Semaphore::new(MAX_QUEUED_JOBS)) })
    }

    pub(super) fn submit(&self, job: Box<dyn Job>) {
        let Ok(place) = self.places.clone().try_acquire_owned() else { return job.finish(Err(StoreError::Busy)) };
        self.spawn(async move |pool| {
            serve(&pool, job).await;
            drop(place);
        });
    }

    fn spawn(&self, task: impl AsyncFnOnce(Pool) + Send + 'static) {
        // If the thread has ended, the task's callers hear so from their dropped replies.
        let _ = self.tasks.send(Box::new(move |pool| Box::pin(task(pool))));
    }
}

async fn serve(pool: &Pool, mut job: Box<dyn Job>) {
    let mut outcome = transact(pool, &mut *job).await;
    for _ in 1..MAX_ATTEMPTS {
        let Err(StoreError::Interrupted(_)) = outcome else { break };
        outcome = transact(pool, &mut *job).await;
    }
    job.finish(outcome);
}

async fn transact(pool: &Pool, job: &mut dyn Job) -> Result<()> {
    let session = match job.start_by() {
        Some(latest) if latest < std::time::Instant::now() => return Err(StoreError::Busy),
        Some(latest) => tokio::time::timeout_at(latest.into(), pool.get()).await.map_err(|_| StoreError::Busy)?,
        None => pool.get().await,
    };
    let mut session = session.map_err(|error| match error {
        PoolError::Backend(error) => error,
        other => StoreError::Unusable(other.to_string()),
    })?;
    let begin = session.prepare_for(job.patience());
    // BEGIN goes out first, in the round trip of the job's first statement.
    let (begun, worked) = tokio::join!(biased; session.script(&begin), job.run(Sql::Postgres(&session)));
    let outcome = match begun.and(worked) {
        // A commit whose answer is lost may have happened, so it is never reported as worth repeating.
        Ok(()) => session.script("COMMIT").await.map_err(|error| match error {
            StoreError::Interrupted(cause) => StoreError::Failed(cause),
            other => other,
        }),
        failure => failure,
    };
    if outcome.is_err() && (session.is_broken() || session.script("ROLLBACK").await.is_err()) {
        // Whatever has happened to this connection has most likely happened to the idle ones too.
        pool.retain(|_, _| false);
        pool.manager().give_up(Object::take(session));
    }
    outcome
}
