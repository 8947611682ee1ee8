//! What clients hold at the moment, counted for each address and in total: sockets, and the memory of requests.

use super::{Caller, Hub, Throttled};
use parking_lot::Mutex;
use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;

/// For the store, the listeners, the bridges and the connections that are being refused.
const OWN_FILES: usize = 64;
/// However many files there are, since each costs memory.
const MAX_HTTP_CONNECTIONS: usize = 16_384;
/// A request up to this much larger than a push is as cheap. Larger ones leave it a quarter of the memory.
const SMALL_REQUEST_BYTES: usize = 32 * 1024;
const ADDRESSES_TO_FILL_MEMORY: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overload {
    Address,
    Server,
    TooFast(Throttled),
}

#[derive(Default)]
struct Pool(Mutex<Counts>);

#[derive(Default)]
struct Counts {
    total: usize,
    by_address: HashMap<IpAddr, usize>,
}

impl Pool {
    fn total(&self) -> usize {
        self.0.lock().total
    }
}

/// An amount taken from a pool, and given back when this is dropped.
pub struct Permit {
    pool: Arc<Pool>,
    /// None for a client that only the total applies to.
    address: Option<IpAddr>,
    amount: usize,
}

impl Permit {
    fn empty(pool: &Arc<Pool>, caller: Caller) -> Self {
        Self { pool: pool.clone(), address: (!caller.exempt).then(|| caller.network()), amount: 0 }
    }

    fn grow(&mut self, amount: usize, most_for_address: usize, most: usize) -> Result<(), Overload> {
        let counts = &mut *self.pool.0.lock();
        if counts.total + amount > most {
            return Err(Overload::Server);
        }
        if let Some(address) = self.address {
            let held = counts.by_address.get(&address).unwrap_or(&0) + amount;
            if held > most_for_address {
                return Err(Overload::Address);
            }
            counts.by_address.insert(address, held);
        }
        counts.total += amount;
        self.amount += amount;
        Ok(())
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let counts = &mut *self.pool.0.lock();
        counts.total -= self.amount;
        if let Some(address) = self.address
            && let Some(held) = counts.by_address.remove(&address).filter(|held| *held > self.amount)
        {
            counts.by_address.insert(address, held - self.amount);
        }
    }
}

#[derive(Default)]
pub(super) struct Pools {
    devices: Arc<Pool>,
    http: Arc<Pool>,
    request_bytes: Arc<Pool>,
}

/// Asked each time, since an operator can change it while the server runs.
fn limit_on_open_files() -> usize {
    #[cfg(unix)]
    if let Some(limit) = rustix::process::getrlimit(rustix::process::Resource::Nofile).current {
        return usize::try_from(limit).unwrap_or(usize::MAX);
    }
    usize::MAX
}

impl Hub {
    fn files_for_clients(&self) -> usize {
        let (limit, store) = (limit_on_open_files(), &self.config.store);
        // Giving up a connection to PostgreSQL takes a second one, to cancel its work.
        let database = if store.database.is_some() { 2 * usize::from(store.database_connections) } else { 0 };
        limit.saturating_sub(OWN_FILES + database).max(limit / 4)
    }

    /// Devices never take the last files, which are for senders and health checks.
    pub fn admit_device(&self, caller: Caller) -> Result<Permit, Overload> {
        let files = self.files_for_clients();
        let for_devices = files - (files / 32).clamp((files / 4).min(256), MAX_HTTP_CONNECTIONS);
        let for_address = (self.quotas.max_address_connections as usize).min(for_devices.div_ceil(2));
        let mut permit = Permit::empty(&self.permits.devices, caller);
        permit.grow(1, for_address, for_devices.min(self.config.limits.max_connections as usize)).map(|()| permit)
    }

    /// For a socket until it closes or becomes a device's.
    pub fn admit_http(&self, peer: Caller) -> Result<Permit, Overload> {
        let most = self.files_for_clients().saturating_sub(self.permits.devices.total()).min(MAX_HTTP_CONNECTIONS);
        let mut permit = Permit::empty(&self.permits.http, peer);
        permit.grow(1, (self.quotas.max_address_connections as usize).min(most.div_ceil(2)), most).map(|()| permit)
    }

    pub fn admit_request(&self, caller: Caller, bytes: usize) -> Result<Permit, Overload> {
        let mut permit = Permit::empty(&self.permits.request_bytes, caller);
        self.grow_request(caller, &mut permit, bytes).map(|()| permit)
    }

    /// Reading a large request is work for the processor, so it also counts against its address's bytes.
    pub fn grow_request(&self, caller: Caller, permit: &mut Permit, bytes: usize) -> Result<(), Overload> {
        let all = self.quotas.max_inflight_bytes as usize;
        let is_small = permit.amount + bytes <= SMALL_REQUEST_BYTES + self.config.limits.max_message_bytes as usize;
        if !is_small {
            self.rates.address_bytes.check_many(caller, &caller.network(), bytes as u32).map_err(Overload::TooFast)?;
        }
        let most = if is_small { all } else { all / 4 * 3 };
        // The largest request that is allowed must be able to get in.
        let largest = self.config.limits.max_request_bytes as usize + SMALL_REQUEST_BYTES;
        permit.grow(bytes, (all / ADDRESSES_TO_FILL_MEMORY).max(largest), most.max(largest))
    }
}
