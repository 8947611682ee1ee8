//! Hurries messages from one node of a cluster to another. The store has them too, so a bus may drop any.

pub mod nats;

use crate::model::{DeviceId, Handoff, NodeId};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub enum BusMessage {
    /// The device's connection is to look at the store.
    Wake(DeviceId),
    Message(Handoff),
}

impl BusMessage {
    pub fn device(&self) -> DeviceId {
        match self {
            Self::Wake(device) => *device,
            Self::Message(handoff) => handoff.message.device,
        }
    }
}

pub trait Bus: Send + Sync {
    /// Never waits.
    fn send(&self, node: NodeId, notice: BusMessage);
}
