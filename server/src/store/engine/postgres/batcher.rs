//! Requests of one kind from many devices, in one transaction. Nothing waits for a batch to fill: a batch is whatever
//! came while the one before it ran.

use super::{Pool, Postgres, serve};
use crate::store::engine::job::Work;
use crate::store::engine::{Batched, PATIENCE};
use crate::store::error::{Result, StoreError};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot};
use tokio::task::spawn_local;

/// A batch that takes longer, as one that waits for a lock does, no longer keeps the next back.
const OVERTAKE_AFTER: Duration = Duration::from_millis(50);

type Caller<Reply> = (oneshot::Sender<Result<Reply>>, OwnedSemaphorePermit);

pub struct Batcher<B: Batched> {
    requests: mpsc::UnboundedSender<(B, Caller<B::Reply>)>,
    places: Arc<Semaphore>,
}

impl<B: Batched> Batcher<B> {
    pub fn new(engine: &Postgres) -> Self {
        let (requests, mut queue) = mpsc::unbounded_channel();
        engine.spawn(async move |pool| {
            let mut batch = Vec::new();
            while queue.recv_many(&mut batch, B::MOST).await > 0 {
                let running = spawn_local(run(pool.clone(), std::mem::take(&mut batch)));
                // What is already a full batch gains nothing by waiting.
                if queue.len() < B::MOST {
                    let _ = tokio::time::timeout(OVERTAKE_AFTER, running).await;
                }
            }
        });
        Self { requests, places: engine.places.clone() }
    }

    pub fn submit(&self, request: B) -> oneshot::Receiver<Result<B::Reply>> {
        let (reply, outcome) = oneshot::channel();
        match self.places.clone().try_acquire_owned() {
            Ok(place) => drop(self.requests.send((request, (reply, place)))),
            Err(_) => drop(reply.send(Err(StoreError::Busy))),
        }
        outcome
    }
}

async fn run<B: Batched>(pool: Pool, batch: Vec<(B, Caller<B::Reply>)>) {
    let (requests, callers): (Vec<_>, Vec<_>) = batch.into_iter().unzip();
    let (job, outcome) = Work::boxed(Some(PATIENCE), async move |sql| B::run_all(sql, &requests).await);
    serve(&pool, job).await;
    let callers = callers.into_iter().map(|(reply, _place)| reply);
    match outcome.await {
        Ok(Ok(replies)) => callers.zip(replies).for_each(|(caller, reply)| drop(caller.send(Ok(reply)))),
        Ok(Err(error)) => callers.for_each(|caller| drop(caller.send(Err(error.clone())))),
        Err(_) => {}
    }
}
