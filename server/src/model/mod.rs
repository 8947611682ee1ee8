//! The one model that every front door translates to: App, Device, Subscription, Message and Campaign.

pub(crate) mod app;
pub(crate) mod campaign;
mod delivery;
mod funnel;
mod ids;
pub(crate) mod key;
pub(crate) mod relay;
pub(crate) mod stored;

pub use app::{App, AppSecrets, NewApp, UserCounts};
pub use campaign::{Audience, Campaign, CampaignDraft, Receiver};
pub(crate) use delivery::Delivery;
pub use funnel::{Funnel, SendSummary, Stage};
pub use ids::{MessageId, Token, VapidKey, digest, hex, random_hex, same_secret};
pub use key::{AccessKey, INVITATION_LIFE, Invitation, KeyId, KeyRefusal, KeyUse};
pub(crate) use stored::{Handoff, StoredMessage};

use bytes::Bytes;
use std::time::{SystemTime, UNIX_EPOCH};
use wakeline_protocol::{ChannelId, CryptoHeaders, UpaMessage, Urgency};

/// Milliseconds since 1970, or a span of them.
pub type Millis = i64;
pub type AppId = i64;
pub type DeviceId = i64;
/// One UPA send or one campaign: a payload that is stored once for all its recipients.
pub type SendId = i64;
/// One running server of a cluster. It is new at each start.
pub type NodeId = i64;
/// A device's name on the wire, and its whole credential.
pub type Uaid = uuid::Uuid;

pub const SECOND: Millis = 1000;
pub const DAY: Millis = 86_400 * SECOND;

pub fn now() -> Millis {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as Millis)
}

/// One WebSocket of a device. Each `hello` raises `number`, and only the highest is served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Connection {
    pub device: DeviceId,
    pub number: i64,
}

/// A device with something new, and the node of a cluster that holds its connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wake {
    pub device: DeviceId,
    pub node: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subscription {
    pub id: i64,
    pub device: DeviceId,
    pub channel: ChannelId,
    pub token: Token,
    /// When set, only this VAPID key may post.
    pub vapid_key: Option<VapidKey>,
    /// The device is reached through FCM or APNs.
    pub bridged: bool,
}

/// Where a vendor's push service reaches a device.
#[derive(Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct BridgeRoute {
    /// `fcm` or `apns`.
    pub kind: String,
    /// The name under which the operator configured the vendor's credentials.
    pub app: String,
    pub token: String,
    /// APNs only: the `aps` dictionary that the device asked for.
    pub aps: Option<serde_json::Value>,
}

/// A Web Push message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub id: MessageId,
    pub urgency: Urgency,
    /// Replaces a waiting message of the same topic.
    pub topic: Option<String>,
    /// Zero means now or never.
    pub ttl_secs: u32,
    pub headers: Option<CryptoHeaders>,
    pub body: Bytes,
}

/// A stored message on its way to a device.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Waiting {
    pub sequence: i64,
    pub id: MessageId,
    pub channel: ChannelId,
    pub headers: Option<CryptoHeaders>,
    pub body: Vec<u8>,
    pub upa: Option<Box<UpaMessage>>,
}

/// A device's acknowledgement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settlement {
    pub id: MessageId,
    /// False when the device dropped the message.
    pub received: bool,
}
