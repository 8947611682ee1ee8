//! What the distributor and the server say to each other: Mozilla autopush's WebSocket protocol, and the
//! extensions that a Wakeline server offers in its `hello` reply. No I/O.

mod annex;
pub mod base64url;
mod client;
pub mod codes;
pub mod invitation;
pub mod limits;
mod offered;
pub mod relay;
mod secret;
mod server;
mod upa;
mod urgency;

pub use annex::{Annex, Offer, Terms};
pub use client::{AckUpdate, ClientFrame};
pub use offered::OfferedFrame;
pub use secret::Secret;
pub use server::{CryptoHeaders, Feature, Notification, ServerFrame};
pub use upa::{UpaEvent, UpaMessage, UpaRegistration, UpaReport};
pub use urgency::Urgency;

/// Names one subscription of one device. The device chooses it.
pub type ChannelId = uuid::Uuid;

/// autopush's application ping, and the reply to it.
const PING: &str = "{}";

fn is_ping(text: &str) -> bool {
    let inside = text.trim().strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    inside.is_some_and(|inside| inside.trim().is_empty())
}

fn to_json(frame: &impl serde::Serialize) -> String {
    serde_json::to_string(frame).expect("frames have only string keys")
}
