//! Finds the host that takes writes, and sets a session up so that no default of the database matters.

use super::address::Address;
use super::errors::describe;
use super::session::Session;
use crate::store::engine::PATIENCE;
use crate::store::error::{Result, StoreError};
use deadpool::managed::{Manager, Metrics, RecycleError, RecycleResult};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;

/// For each host, from the name lookup to the session's settings.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// After a failed attempt to connect, jobs fail at once for this long, rather than each wait out its own.
const RECONNECT_PAUSE: Duration = Duration::from_millis(500);

/// A name that this version of PostgreSQL lacks is passed over.
const SETTINGS: &str = "
    SELECT set_config(name, wanted, false) FROM pg_settings JOIN (VALUES
      ('client_min_messages', 'warning'),
      -- Each statement must see what was committed while the one before it waited for a lock.
      ('default_transaction_isolation', 'read committed'),
      ('statement_timeout', $1), ('lock_timeout', '0'), ('transaction_timeout', '0'), ('idle_session_timeout', '0'),
      -- Frees the locks of a node that has frozen or vanished in a transaction.
      ('idle_in_transaction_session_timeout', '15s'),
      -- Every query has an index. Statistics of a table that is usually empty would talk the planner out of it.
      ('plan_cache_mode', 'force_generic_plan'), ('enable_seqscan', 'off'), ('enable_hashjoin', 'off'),
      ('enable_mergejoin', 'off'), ('enable_nestloop', 'on'), ('enable_indexscan', 'on'), ('enable_bitmapscan', 'off'),
      ('enable_tidscan', 'on'), ('jit', 'off'), ('max_parallel_workers_per_gather', '0'),
      -- Otherwise accepted would not mean on disk, or not on a synchronous standby.
      ('synchronous_commit', CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END)
    ) AS own (name, wanted) USING (name)";

pub struct Connector {
    address: Address,
    /// The host to try first.
    preferred: AtomicUsize,
    /// When connecting last failed, and why.
    outage: Mutex<Option<(Instant, StoreError)>>,
}

impl Connector {
    pub fn new(address: Address) -> Self {
        Self { address, preferred: AtomicUsize::new(0), outage: Mutex::new(None) }
    }

    /// Its process may wait for a standby for ever, and would keep its place among the database's connections.
    pub fn give_up(&self, session: Session) {
        self.preferred.store(session.host + 1, Relaxed);
        if !session.client.is_closed() {
            let (token, tls) = (session.client.cancel_token(), self.address.tls.clone());
            tokio::spawn(timeout(CONNECT_TIMEOUT, async move { token.cancel_query(tls).await }));
        }
    }

    async fn connect(&self, host: usize) -> Result<Session, tokio_postgres::Error> {
        let (client, socket) = self.address.hosts[host].1.connect(self.address.tls.clone()).await?;
        let session = Session::new(client, host, AbortOnDropHandle::new(tokio::spawn(async { drop(socket.await) })));
        session.client.execute(SETTINGS, &[&PATIENCE.as_millis().to_string()]).await?;
        Ok(session)
    }
}

impl Manager for Connector {
    type Type = Session;
    type Error = StoreError;

    async fn create(&self) -> Result<Session> {
        if let Some((_, error)) = self.outage.lock().as_ref().filter(|(since, _)| since.elapsed() < RECONNECT_PAUSE) {
            return Err(error.clone());
        }
        let (hosts, first, mut causes) = (&self.address.hosts, self.preferred.load(Relaxed), Vec::new());
        for host in (first..first + hosts.len()).map(|host| host % hosts.len()) {
            let (name, config) = &hosts[host];
            let patience = config.get_connect_timeout().copied().unwrap_or(CONNECT_TIMEOUT);
            let connected = timeout(patience, self.connect(host)).await;
            // Noted at once, since this attempt may be dropped before it has been round them all.
            self.preferred.store(if matches!(connected, Ok(Ok(_))) { host } else { host + 1 }, Relaxed);
            match connected {
                Ok(Ok(session)) => return Ok(session),
                Ok(Err(error)) => causes.push(format!("{name}: {}", describe(&error))),
                Err(_) => causes.push(format!("{name}: no answer within {} s", patience.as_secs())),
            }
        }
        let error = StoreError::Unusable(format!("cannot reach PostgreSQL at {}", causes.join("; nor at ")));
        *self.outage.lock() = Some((Instant::now(), error.clone()));
        Err(error)
    }

    async fn recycle(&self, session: &mut Session, _: &Metrics) -> RecycleResult<StoreError> {
        if session.is_broken() { Err(RecycleError::message("closed")) } else { Ok(()) }
    }
}
