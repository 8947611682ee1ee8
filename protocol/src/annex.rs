//! Fields that travel inside a server's frames and that [`ServerFrame`] has no place for.
//!
//! A device that does not know them reads the frame as if they were absent.

use crate::ServerFrame;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Annex {
    /// In `hello`: the [`OfferedFrame`](crate::OfferedFrame)s that the server takes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub offers: Vec<Offer>,
    /// In `hello`: how the server's endpoints begin now. Registering a channel again gives its present endpoint.
    #[serde(rename = "endpointPrefix", skip_serializing_if = "Option::is_none")]
    pub endpoint_prefix: Option<String>,
    /// In `notification`, for a device whose `hello` had `minUrgency`. RFC 8030 keeps a topic from browsers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub terms: Option<Terms>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Offer {
    Defer,
    #[serde(other)]
    Unknown,
}

/// What the sender asked for a message, and how it has fared. Spans count from when the frame was made, so the two
/// ends' clocks need not agree.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct Terms {
    /// Since the server accepted it.
    pub age_ms: u64,
    /// Until its TTL ends; 0 for a message that is for now or never.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub left_ms: Option<u64>,
    /// It replaces a waiting message of the same channel and topic.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub topic: Option<String>,
    /// It waited on this connection because of a `defer` frame.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub deferred: bool,
}

impl Annex {
    pub fn offering(offers: impl Into<Vec<Offer>>) -> Self {
        Self { offers: offers.into(), ..Self::default() }
    }

    /// Reads the annex of any server frame. One that cannot be read is empty: it must not cost the frame itself.
    pub fn parse(text: &str) -> Self {
        serde_json::from_str(text).unwrap_or_default()
    }
}

impl From<Terms> for Annex {
    fn from(terms: Terms) -> Self {
        Self { terms: Some(terms), ..Self::default() }
    }
}

impl Terms {
    pub fn new(age_ms: u64, left_ms: u64, topic: Option<String>) -> Self {
        Self { age_ms, left_ms: Some(left_ms), topic, deferred: false }
    }
}

impl ServerFrame {
    pub fn to_text_with(&self, annex: &Annex) -> String {
        #[derive(Serialize)]
        struct Joined<'a> {
            #[serde(flatten)]
            frame: &'a ServerFrame,
            #[serde(flatten)]
            annex: &'a Annex,
        }
        if matches!(self, Self::Ping) { self.to_text() } else { crate::to_json(&Joined { frame: self, annex }) }
    }
}
