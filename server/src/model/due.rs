//! A message on its way to a connection.

use super::{Message, MessageId, Millis, SECOND, StoredMessage};
use bytes::Bytes;
use wakeline_protocol::{ChannelId, CryptoHeaders, Notification, ServerFrame, Terms, UpaMessage, Urgency, base64url};

pub struct Due {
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

impl Due {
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
        let data = (!self.body.is_empty()).then(|| base64url::encode(&self.body));
        let Self { channel, headers, upa, .. } = self;
        let frame = ServerFrame::Notification(Notification { channel, version: self.id.to_text(), data, headers, upa });
        let Some(now) = terms_at else { return frame.to_text() };
        // Zero would turn a message that has just run out into one for now or never.
        let left = self.expires_at.map_or(0, |expires_at| (expires_at - now).max(1));
        let mut terms = Terms::new((now - self.accepted_at).max(0) as u64, left as u64, self.topic);
        terms.deferred = self.deferred;
        frame.to_text_with(&terms.into())
    }
}
