//! Everything that outlives a process. Each method is one transaction, and returns once that is on disk.

mod acme;
mod apps;
mod broadcasts;
mod campaign_claims;
mod campaigns;
mod console;
mod counts;
mod devices;
mod engine;
mod error;
mod folder;
mod keys;
mod messages;
mod phones;
mod public_urls;
mod queue;
mod relay;
mod removal;
mod repeats;
mod samples;
mod schema;
mod subscriptions;
mod sweep;
mod tags;
mod tally;
mod transfer;
mod upa;

pub(crate) use acme::{AcmeField, AcmeRecord};
pub use campaigns::CampaignRefusal;
pub use devices::{Connected, HttpDevice};
pub use error::{Result, StoreError};
pub use folder::DataFolder;
pub use messages::Enqueued;
pub(crate) use messages::{Admission, stored_bytes};
#[cfg(test)]
pub(crate) use queue::Progress;
pub(crate) use queue::{Cursors, Found, Reading, SHUT};
pub use queue::{Fetch, Page};
pub(crate) use relay::{Application, Confirmation, Registered, Turn, TurnEnd};
pub use samples::{SAMPLE_SPAN, Sample};
pub use subscriptions::{SubscribeRefusal, Subscribed};
pub use tags::MAX_TAGS_PER_USER;
pub use upa::{SendOutcome, UpaSend};

use crate::config::StoreConfig;
use engine::{Engine, Job, Space, Sql};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{Mutex, oneshot};

/// A store that takes longer is as good as down, and a load balancer must hear so.
const PROBE_TIMEOUT: Duration = Duration::from_secs(10);
/// Between two steps of a long job, so that pushes, and other processes, get their turn.
pub const STEP_PAUSE: Duration = Duration::from_millis(10);

#[derive(Clone)]
pub struct Store {
    engine: Arc<dyn Engine>,
    counting: Arc<Mutex<()>>,
}

impl Store {
    /// Opens PostgreSQL if the settings name it and SQLite otherwise, and brings its format up to date.
    pub async fn open(config: &StoreConfig) -> Result<Self> {
        let engine: Arc<dyn Engine> = match &config.database {
            Some(url) => {
                let tls = crate::trust::client_config(config.database_ca.as_deref()).map_err(StoreError::Unusable)?;
                Arc::new(engine::postgres::Postgres::open(url.expose(), config.database_connections, tls)?)
            }
            None => Arc::new(engine::sqlite::Sqlite::open(&DataFolder::create(&config.data)?.database())?),
        };
        let store = Self { engine, counting: Arc::default() };
        store.run(schema::migrate).await?;
        Ok(store)
    }

    /// Whether other servers may be using the same data.
    pub fn is_shared(&self) -> bool {
        self.engine.is_shared()
    }

    /// Fails unless a write reaches the disk.
    pub async fn probe(&self) -> Result<()> {
        const WRITE: &str = "INSERT INTO probes VALUES (1, ?1) ON CONFLICT (id) DO UPDATE SET nonce = ?1";
        let write = self.run(|sql| sql.execute(WRITE, &[&rand::random::<i64>()]).map(drop));
        tokio::time::timeout(PROBE_TIMEOUT, write).await.unwrap_or(Err(StoreError::Busy))
    }

    pub(crate) async fn space(&self) -> Result<Space> {
        self.run(|sql| sql.space()).await
    }

    /// `work` may run more than once, and runs to its end even if the caller stops waiting.
    async fn run<T: Send + 'static>(&self, work: impl Fn(&mut dyn Sql) -> Result<T> + Send + 'static) -> Result<T> {
        let (reply, outcome) = oneshot::channel();
        self.engine.submit(Box::new(Work { work, value: None, reply }));
        outcome.await.unwrap_or_else(|_| Err(StoreError::Failed("its thread has ended".into())))
    }
}

struct Work<T, F> {
    work: F,
    value: Option<T>,
    reply: oneshot::Sender<Result<T>>,
}

impl<T: Send, F: Fn(&mut dyn Sql) -> Result<T> + Send> Job for Work<T, F> {
    fn run(&mut self, sql: &mut dyn Sql) -> Result<()> {
        // A bug in one query must not take the engine's thread from every other.
        let outcome = catch_unwind(AssertUnwindSafe(|| (self.work)(sql)));
        self.value = Some(outcome.unwrap_or_else(|_| Err(StoreError::Failed("a query panicked".into())))?);
        Ok(())
    }

    fn finish(self: Box<Self>, outcome: Result<()>) {
        let Self { value, reply, .. } = *self;
        if let Some(result) = outcome.map(|()| value).transpose() {
            let _ = reply.send(result);
        }
    }
}
