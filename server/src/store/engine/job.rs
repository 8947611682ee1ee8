//! A transaction's work, and the caller who waits for it.

use super::Sql;
use crate::store::error::{Result, StoreError};
use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use std::panic::AssertUnwindSafe;
use std::time::{Duration, Instant};
use tokio::sync::oneshot;

pub trait Job: Send {
    /// May be called again after a rollback.
    fn run<'a>(&'a mut self, sql: Sql<'a>) -> LocalBoxFuture<'a, Result<()>>;
    /// `Ok` means that the last run has been committed.
    fn finish(self: Box<Self>, outcome: Result<()>);
    /// How long the database may take over each statement.
    fn patience(&self) -> Option<Duration>;
    /// After it, the job is not worth starting: its caller is about to give up.
    fn start_by(&self) -> Option<Instant>;
}

pub struct Work<T, F> {
    work: F,
    value: Option<T>,
    reply: oneshot::Sender<Result<T>>,
    patience: Option<Duration>,
    made_at: Instant,
}

impl<T: Send + 'static, F: AsyncFn(Sql<'_>) -> Result<T> + Send + 'static> Work<T, F> {
    pub fn boxed(patience: Option<Duration>, work: F) -> (Box<dyn Job>, oneshot::Receiver<Result<T>>) {
        let (reply, outcome) = oneshot::channel();
        (Box::new(Self { work, value: None, reply, patience, made_at: Instant::now() }), outcome)
    }
}

impl<T: Send, F: AsyncFn(Sql<'_>) -> Result<T> + Send> Job for Work<T, F> {
    fn run<'a>(&'a mut self, sql: Sql<'a>) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(async move {
            // A bug in one query must not take the engine's thread from every other.
            let outcome = AssertUnwindSafe((self.work)(sql)).catch_unwind().await;
            self.value = Some(outcome.unwrap_or_else(|_| Err(StoreError::Failed("a query panicked".into())))?);
            Ok(())
        })
    }

    fn finish(self: Box<Self>, outcome: Result<()>) {
        let Self { value, reply, .. } = *self;
        if let Some(result) = outcome.map(|()| value).transpose() {
            let _ = reply.send(result);
        }
    }

    fn patience(&self) -> Option<Duration> {
        self.patience
    }

    fn start_by(&self) -> Option<Instant> {
        Some(self.made_at + self.patience?)
    }
}
