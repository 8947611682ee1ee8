//! A message on its way to a connection.

use super::{Message, MessageId, Millis, SECOND, StoredMessage};
use bytes::Bytes;
use wakeline_protocol::{ChannelId, CryptoHeaders, Notification, ServerFrame, Terms, UpaMessage, Urgency, base64url};

pub struct Delivery {
    /// Zero for a message that has not come from the store.
    pub sequence: i64,
    pub id: MessageId,
    pub channel: ChannelId,
    pub urgency: Urgency,
    pub headers: Option<CryptoHeaders>,
    pub body: Bytes,
    pub upa: Option<Box<UpaMessage>>,
    pub topic: Option<String>,
    pub accepted_at: Millis,
    /// None for TTL 0.
    pub expires_at: Option<Millis>,
    pub deferred: bool,
}

impl Delivery {
    pub fn direct(channel: ChannelId, message: &Message) -> Self {
        let accepted_at = message.id.made_at();
        Self {
            sequence: 0,
            id: message.id,
            channel,
            urgency: message.urgency,
            headers: message.headers.clone(),
            body: message.body.clone(),
            upa: None,
            topic: message.topic.clone(),
            accepted_at,
            expires_at: (message.ttl_secs > 0).then(|| accepted_at + Millis::from(message.ttl_secs) * SECOND),
            deferred: false,
        }
    }

    pub fn handed_off(channel: ChannelId, message: StoredMessage) -> Self {
        let StoredMessage { id, urgency, topic, expires_at, fleeting, headers, body, .. } = message;
        Self {
            sequence: 0,
            id,
            channel,
            urgency,
            headers: headers.and_then(|text| serde_json::from_str(&text).ok()),
            body,
            upa: None,
            topic,
            accepted_at: id.made_at(),
            expires_at: (!fleeting).then_some(expires_at),
            deferred: false,
        }
    }

    /// The `notification` frame, with its terms if their moment is given.
    pub fn into_frame(self, terms_at: Option<Millis>) -> String {
        let Self { channel, headers, upa, body, topic, .. } = self;
        let frame =
            ServerFrame::Notification(Notification { channel, version: self.id.to_text(), data: None, headers, upa });
        let Some(now) = terms_at else { return with_data(frame.to_text(), &body) };
        // Zero would turn a message that has just run out into one for now or never.
        let left = self.expires_at.map_or(0, |expires_at| (expires_at - now).max(1));
        let mut terms = Terms::new((now - self.accepted_at).max(0) as u64, left as u64, topic);
        terms.deferred = self.deferred;
        with_data(frame.to_text_with(&terms.into()), &body)
    }
}

/// base64url needs no escaping, and it is most of the frame, so it goes past the serializer.
fn with_data(mut object: String, body: &[u8]) -> String {
    const OPENING: &str = r#","data":""#;
    if !body.is_empty() {
        object.pop();
        object.reserve_exact(OPENING.len() + body.len().div_ceil(3) * 4 + 2);
        object.push_str(OPENING);
        base64url::append(body, &mut object);
        object.push_str("\"}");
    }
    object
}
