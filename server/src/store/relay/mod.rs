//! Relayed registrations. Each is a device of its own with one UPA subscription, so that sends, campaigns, backlogs
//! and counts treat it like any other.

mod apps;
mod campaigns;
mod outbox;
mod registrations;

pub(crate) use outbox::{BatchResult, LeasedBatch};
pub(crate) use registrations::{Confirmation, Registered, RegistrationRequest};
