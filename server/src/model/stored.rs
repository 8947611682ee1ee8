//! A message as the store keeps it, and as one node hands it to another.

use super::{DeviceId, Message, MessageId, Millis, SECOND, SendId};
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use wakeline_protocol::{ChannelId, Urgency};

/// How long a TTL 0 message may take to reach the connection that was open when it was accepted.
const FLEETING_LIFE: Millis = 60 * SECOND;
/// A message's other columns, and its index entries.
pub const ROW_BYTES: u32 = 256;

/// Its fields and their order are a stored format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredMessage {
    #[serde(with = "RawId")]
    pub id: MessageId,
    pub device: DeviceId,
    pub subscription: i64,
    pub urgency: Urgency,
    pub topic: Option<String>,
    pub expires_at: Millis,
    /// TTL 0.
    pub fleeting: bool,
    /// In JSON.
    pub headers: Option<String>,
    pub body: Bytes,
    pub send: Option<SendId>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "MessageId")]
struct RawId([u8; 20]);

/// A stored message for the node that holds its device's connection.
#[derive(Debug, Serialize, Deserialize)]
pub struct Handoff {
    pub connection: i64,
    /// Its place among the device's messages. A gap means that the store has one which the node has not heard of.
    pub number: i64,
    pub channel: ChannelId,
    pub message: StoredMessage,
}

impl StoredMessage {
    pub fn new(device: DeviceId, subscription: i64, message: Message, now: Millis) -> Self {
        let Message { id, urgency, topic, ttl_secs, headers, body } = message;
        let (fleeting, headers) = (ttl_secs == 0, headers.and_then(|headers| serde_json::to_string(&headers).ok()));
        let expires_at = now + if fleeting { FLEETING_LIFE } else { Millis::from(ttl_secs) * SECOND };
        Self { id, device, subscription, urgency, topic, expires_at, fleeting, headers, body, send: None }
    }

    /// Its content is the send's payload.
    pub fn of_send(device: DeviceId, subscription: i64, send: SendId, ttl_secs: u32, now: Millis) -> Self {
        let (id, urgency) = (MessageId::new(now), Urgency::Normal);
        let message = Message { id, urgency, topic: None, ttl_secs, headers: None, body: Bytes::new() };
        Self { send: Some(send), ..Self::new(device, subscription, message, now) }
    }

    /// What it counts for in a device's backlog. The statements that remove messages say the same.
    pub fn bytes(&self) -> u32 {
        let text = self.body.len() + self.headers.as_ref().map_or(0, |text| text.chars().count());
        if self.send.is_some() { 0 } else { ROW_BYTES + text as u32 }
    }
}
