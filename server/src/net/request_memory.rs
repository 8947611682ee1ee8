//! A request's share of the memory for requests under way. It grows with the body, and lasts until the reply.

use crate::hub::{Caller, Hub, Overload, Permit};
use axum::http::Request;
use parking_lot::Mutex;
use std::sync::Arc;

/// The future that serves it.
const OVERHEAD_BYTES: usize = 4096;
/// An entry of the header map.
const HEADER_OVERHEAD_BYTES: usize = 64;

pub struct RequestMemory {
    hub: Arc<Hub>,
    caller: Caller,
    permit: Mutex<Result<Permit, Overload>>,
}

impl RequestMemory {
    pub fn claim<B>(hub: &Arc<Hub>, caller: Caller, request: &Request<B>) -> Arc<Self> {
        let headers = request.headers().iter();
        let headers: usize =
            headers.map(|(name, value)| HEADER_OVERHEAD_BYTES + name.as_str().len() + value.len()).sum();
        let target = request.uri().path_and_query().map_or(0, |target| target.as_str().len());
        Arc::new(Self {
            hub: hub.clone(),
            caller,
            permit: Mutex::new(hub.admit_request(caller, OVERHEAD_BYTES + target + headers)),
        })
    }

    /// Returns false if there is no room. The request is then refused, whatever its door makes of the broken body.
    pub fn grow(&self, bytes: usize) -> bool {
        let permit = &mut *self.permit.lock();
        if let Ok(Err(overload)) = permit.as_mut().map(|permit| self.hub.grow_request(self.caller, permit, bytes)) {
            *permit = Err(overload);
        }
        permit.is_ok()
    }

    pub fn refusal(&self) -> Option<Overload> {
        self.permit.lock().as_ref().err().copied()
    }
}
