//! Unguessable names and secrets.

use super::Millis;
use std::fmt;
use subtle::ConstantTimeEq;
use wakeline_protocol::base64url;

/// The secret in an endpoint, or a UPA registration token: 160 random bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Token(pub [u8; 20]);

impl Token {
    pub fn random() -> Self {
        Self(rand::random())
    }

    pub fn parse(text: &str) -> Option<Self> {
        decode(text).map(Self)
    }

    pub fn expose(&self) -> String {
        base64url::encode(self.0)
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("<token>")
    }
}

/// 48 bits of time, so that its index grows at one end, then 112 random bits, since it lets its holder cancel the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MessageId(pub [u8; 20]);

impl MessageId {
    pub fn new(now: Millis) -> Self {
        let mut bytes: [u8; 20] = rand::random();
        bytes[..6].copy_from_slice(&now.to_be_bytes()[2..]);
        Self(bytes)
    }

    pub(crate) fn made_at(self) -> Millis {
        self.0[..6].iter().fold(0, |time, byte| time << 8 | Millis::from(*byte))
    }

    pub fn parse(text: &str) -> Option<Self> {
        decode(text).map(Self)
    }

    pub fn to_text(self) -> String {
        base64url::encode(self.0)
    }
}

/// A sender's public key: an uncompressed P-256 point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VapidKey(pub [u8; 65]);

impl VapidKey {
    pub const EXPECTED: &str = "the key must be an uncompressed P-256 public key in base64url";

    /// Some senders use the standard alphabet.
    pub fn parse(text: &str) -> Option<Self> {
        // Padding could go on for ever.
        let text = Some(text).filter(|text| text.len() <= 100)?;
        let bytes = base64url::decode(&text.replace('+', "-").replace('/', "_"))?;
        bytes.try_into().ok().map(Self).filter(|key| key.0[0] == 4)
    }
}

fn decode(text: &str) -> Option<[u8; 20]> {
    base64url::decode(text)?.try_into().ok()
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn random_hex<const BYTES: usize>() -> String {
    hex(&rand::random::<[u8; BYTES]>())
}

/// How a secret is stored. A fast hash is enough because the server makes each secret from at least 128 random bits.
pub fn digest(secret: &str) -> Vec<u8> {
    ring::digest::digest(&ring::digest::SHA256, secret.as_bytes()).as_ref().to_vec()
}

/// Compares in constant time, and hides the lengths too.
pub fn same_secret(given: &str, expected: &str) -> bool {
    digest(given).ct_eq(&digest(expected)).into()
}
