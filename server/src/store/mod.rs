//! Everything that outlives a process. Each method is one transaction, perhaps shared with other calls, and returns once
//! that is on disk. Only acknowledgements may get there a moment later.

mod acme;
mod admission;
mod apps;
mod backlog;
mod broadcasts;
mod bulk;
mod campaign_claims;
mod campaigns;
mod connections;
mod console;
mod counts;
mod devices;
mod engine;
mod error;
mod folder;
mod in_flight;
mod keys;
mod phones;
mod public_urls;
mod queue;
mod relay;
mod removal;
mod repeats;
mod samples;
mod schema;
mod settling;
mod subscriptions;
mod sweep;
mod tags;
mod tally;
mod transfer;
mod upa;
mod wakes;

pub(crate) use acme::{AcmeField, AcmeRecord};
pub use admission::Enqueued;
pub(crate) use admission::{Admission, Admitted};
pub(crate) use bulk::Queued;
pub use campaigns::CampaignRefusal;
pub use connections::Connected;
pub use devices::HttpDevice;
pub use error::{Result, StoreError};
pub use folder::DataFolder;
#[cfg(test)]
pub(crate) use queue::Progress;
pub(crate) use queue::{Cursors, ReadRequest, ReadResult, SHUT};
pub use queue::{Fetch, Page};
pub(crate) use relay::{BatchResult, Confirmation, LeasedBatch, Registered, RegistrationRequest};
pub use samples::{SAMPLE_SPAN, Sample};
pub use subscriptions::{SubscribeRefusal, Subscribed};
pub use tags::MAX_TAGS_PER_USER;
pub use upa::{SendOutcome, UpaSend};

use crate::config::StoreConfig;
use engine::postgres::{Batcher, Postgres};
use engine::sqlite::Sqlite;
use engine::{Batched, Engine, PATIENCE, Space, Sql};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{Mutex, oneshot};

/// For work that grows with the store.
const LONG_PATIENCE: Option<Duration> = Some(Duration::from_secs(60));
/// For migrations.
const NO_HURRY: Option<Duration> = None;
/// Lets an engine report its own time-out, which says more.
const DEADLINE_MARGIN: Duration = Duration::from_secs(2);
/// Between two steps of a long job, so that pushes, and other processes, get their turn.
pub const STEP_PAUSE: Duration = Duration::from_millis(10);

#[derive(Clone)]
pub struct Store {
    engine: Arc<Engine>,
    batchers: Option<Arc<Batchers>>,
    counting: Arc<Mutex<()>>,
    /// Whether a caller gives up on an engine that is stuck. That needs tokio's timers, which not every program has.
    has_deadlines: bool,
}

struct Batchers {
    connects: Batcher<connections::Connect>,
    disconnects: Batcher<connections::Disconnect>,
    claims: Batcher<campaign_claims::Claim>,
    lookups: Batcher<subscriptions::Lookup>,
    pushes: Batcher<admission::Push>,
    reads: Batcher<queue::Read>,
    acknowledgements: Batcher<settling::Acknowledgements>,
}

impl Store {
    /// Opens PostgreSQL if the settings name it and SQLite otherwise, and brings its format up to date.
    pub async fn open(config: &StoreConfig) -> Result<Self> {
        let engine = match &config.database {
            Some(url) => Engine::Postgres(Postgres::open(
                url.expose(),
                config.database_ca.as_deref(),
                config.database_connections,
            )?),
            None => Engine::Sqlite(Sqlite::open(&DataFolder::create(&config.data)?.database())?),
        };
        let batchers = match &engine {
            Engine::Sqlite(_) => None,
            Engine::Postgres(engine) => Some(Arc::new(Batchers {
                connects: Batcher::new(engine),
                disconnects: Batcher::new(engine),
                claims: Batcher::new(engine),
                lookups: Batcher::new(engine),
                pushes: Batcher::new(engine),
                reads: Batcher::new(engine),
                acknowledgements: Batcher::new(engine),
            })),
        };
        let store = Self { engine: Arc::new(engine), batchers, counting: Arc::default(), has_deadlines: false };
        store.update_format().await?;
        Ok(store)
    }

    pub(crate) fn with_deadlines(self) -> Self {
        Self { has_deadlines: true, ..self }
    }

    /// Whether other servers may be using the same data.
    pub fn is_shared(&self) -> bool {
        matches!(*self.engine, Engine::Postgres(_))
    }

    /// Fails unless a write reaches the disk.
    pub async fn probe(&self) -> Result<()> {
        const WRITE: &str = "INSERT INTO probes VALUES (1, ?1) ON CONFLICT (id) DO UPDATE SET nonce = ?1";
        let store = self.clone().with_deadlines();
        store.run(async |sql| sql.execute(WRITE, &[&rand::random::<i64>()]).await.map(drop)).await
    }

    pub(crate) async fn space(&self) -> Result<Space> {
        self.run_within(LONG_PATIENCE, async |sql| sql.space().await).await
    }

    /// `work` may run more than once, and goes on if the caller stops waiting. It is handed over at once, which keeps it
    /// out of the futures of all the callers above.
    fn run<T: Send + 'static>(
        &self,
        work: impl AsyncFn(Sql<'_>) -> Result<T> + Send + 'static,
    ) -> impl Future<Output = Result<T>> {
        self.run_within(Some(PATIENCE), work)
    }

    fn run_within<T: Send + 'static>(
        &self,
        patience: Option<Duration>,
        work: impl AsyncFn(Sql<'_>) -> Result<T> + Send + 'static,
    ) -> impl Future<Output = Result<T>> {
        self.wait_for(self.engine.submit(patience, work), patience)
    }

    fn run_batched<B: Batched>(
        &self,
        batcher: fn(&Batchers) -> &Batcher<B>,
        request: B,
    ) -> impl Future<Output = Result<B::Reply>> {
        let outcome = match &self.batchers {
            Some(batchers) => batcher(batchers).submit(request),
            None => self.engine.submit(Some(PATIENCE), async move |sql| {
                Ok(B::run_all(sql, std::slice::from_ref(&request)).await?.swap_remove(0))
            }),
        };
        self.wait_for(outcome, Some(PATIENCE))
    }

    async fn wait_for<T>(&self, outcome: oneshot::Receiver<Result<T>>, patience: Option<Duration>) -> Result<T> {
        let outcome = match patience.filter(|_| self.has_deadlines) {
            Some(patience) => {
                let waited = tokio::time::timeout(patience + DEADLINE_MARGIN, outcome).await;
                waited.map_err(|_| StoreError::no_answer(patience))?
            }
            None => outcome.await,
        };
        outcome.unwrap_or_else(|_| Err(StoreError::Failed("its thread has ended".into())))
    }
}
