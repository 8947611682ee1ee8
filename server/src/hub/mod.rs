//! The middle of the server: it decides what happens to devices, messages and campaigns, whichever door they came by.

mod access;
mod apps;
mod bridged;
mod campaigns;
mod capacity;
mod console;
mod fetching;
mod health;
mod housekeeping;
mod lanes;
mod mailbox;
mod metrics;
mod moving;
mod outbox;
mod permits;
mod push;
mod rates;
mod registry;
mod relay;
mod repeats;
mod session;
mod subscribe;
mod uncancelled;
mod unsettled;
mod upa;

pub use crate::store::{MAX_TAGS_PER_USER, SAMPLE_SPAN, Sample, StoreError, SubscribeRefusal, UpaSend};
pub use access::{Access, AccessRefusal};
pub use bridged::DeviceRefusal;
pub use campaigns::CampaignError;
pub use console::AdminRefusal;
pub use permits::{Overload, Permit};
pub use push::PushRefusal;
pub use rates::{Caller, Throttled};
pub use relay::{RelayRefusal, RelayRequest};
pub use repeats::PushName;
pub use session::{CloseReason, Session};
pub use subscribe::MAX_CERTIFICATES;
pub use upa::LoginRefusal;

use crate::StartError;
use crate::bridges::Bridges;
use crate::bus::{Bus, BusMessage};
use crate::config::{Config, Options, PublicUrl, Quotas};
use crate::model::relay::RELAY_NODE;
use crate::model::{NodeId, Wake};
use crate::store::Store;
use access::KeysInUse;
use capacity::Capacity;
use health::LastProbe;
use metrics::Metrics;
use parking_lot::RwLock;
use permits::Pools;
use push::EndpointCache;
use rates::Rates;
use registry::Registry;
use relay::Relay;
use repeats::RecentPushes;
use std::collections::BTreeMap;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use unsettled::Unsettled;

pub struct Hub {
    pub config: Config,
    pub quotas: Quotas,
    pub public_url: PublicUrl,
    /// Earlier public URLs, which old endpoints still name.
    former_urls: Vec<PublicUrl>,
    pub bridges: Bridges,
    pub rates: Rates,
    pub metrics: Metrics,
    /// Cancelled when the server begins to drain.
    pub stopping: CancellationToken,
    /// What a drain waits for.
    pub tasks: TaskTracker,
    /// Private, so that no door can get round the hub's rules.
    store: Store,
    /// Set when other servers share the store.
    node: Option<NodeId>,
    bus: Option<Box<dyn Bus>>,
    require_key: bool,
    keys_in_use: KeysInUse,
    relay: Relay,
    registry: Registry,
    endpoints: EndpointCache,
    recent: RecentPushes,
    capacity: Capacity,
    permits: Pools,
    unsettled: Unsettled,
    last_probe: LastProbe,
    broadcasts: RwLock<BTreeMap<String, String>>,
    campaigns_changed: Notify,
}

impl Hub {
    pub async fn open(
        config: Config,
        Options { access, quotas, relay, .. }: Options,
        public_url: PublicUrl,
        store: Store,
        bridges: Bridges,
        node: NodeId,
        bus: Option<Box<dyn Bus>>,
    ) -> Result<Self, StartError> {
        let hub = Self {
            relay: Relay::new(&relay, &public_url, config.limits.rate_burst).map_err(StartError::Setting)?,
            former_urls: moving::former_urls(&store, &public_url).await?,
            require_key: access.require_key,
            keys_in_use: KeysInUse::default(),
            rates: Rates::new(&config.limits, &quotas),
            capacity: Capacity::new(quotas.max_store_bytes),
            node: store.is_shared().then_some(node),
            config,
            quotas,
            public_url,
            store,
            bridges,
            bus,
            metrics: Metrics::default(),
            stopping: CancellationToken::new(),
            tasks: TaskTracker::new(),
            registry: Registry::default(),
            endpoints: EndpointCache::default(),
            recent: RecentPushes::default(),
            permits: Pools::default(),
            unsettled: Unsettled::default(),
            last_probe: LastProbe::default(),
            broadcasts: RwLock::default(),
            campaigns_changed: Notify::new(),
        };
        if !hub.store.is_shared() {
            hub.store.recover_journal().await?;
            hub.store.break_leases().await?;
        }
        hub.load_broadcasts().await?;
        hub.measure_capacity().await?;
        hub.log_out_every_admin().await?;
        hub.warn_of_unused_keys().await?;
        Ok(hub)
    }

    /// Has the device's connection, wherever it is, look at the store.
    fn wake(&self, Wake { device, node }: Wake) {
        self.tell(node, BusMessage::Wake(device));
    }

    fn tell(&self, node: Option<NodeId>, notice: BusMessage) {
        match (node, &self.bus) {
            (Some(RELAY_NODE), _) => self.relay.due.notify_one(),
            (Some(node), Some(bus)) if Some(node) != self.node => bus.send(node, notice),
            _ => self.hear(notice),
        }
    }

    /// For a device that may be connected to this node.
    pub fn hear(&self, notice: BusMessage) {
        match (self.registry.get(notice.device()), notice) {
            (Some(mailbox), BusMessage::Wake(_)) => mailbox.fall_behind(),
            (Some(mailbox), BusMessage::Message(handoff)) => self.metrics.sent.add(mailbox.hand_off(handoff).into()),
            (None, _) => {}
        }
    }

    /// For callers that go on without the value: a failure is noted, and becomes None.
    pub fn attempt<T>(&self, outcome: Result<T, StoreError>) -> Option<T> {
        outcome.inspect_err(|error| self.note_failure(error)).ok()
    }

    /// Counts a failure of the store and logs it, at most once a second, since an outage fails every request.
    pub fn note_failure(&self, error: &StoreError) {
        self.metrics.store_failures.add(1);
        if self.rates.failure_log.check().is_ok() {
            log::error!("{error}");
        }
    }
}
