//! Named keys that let devices in, and the phones that use them.

use super::{DeviceId, Millis, SECOND, random_hex};
use wakeline_protocol::Secret;
use wakeline_protocol::invitation;

pub type KeyId = i64;

pub const MAX_KEY_NAME_BYTES: usize = 100;
pub const INVITATION_LIFE: Millis = 15 * 60 * SECOND;
/// Tells a key from whatever else is in `Authorization`, without asking the store.
const KEY_PREFIX: &str = "wlk_";

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessKey {
    pub id: KeyId,
    pub name: String,
    pub created_at: Millis,
}

/// A key with the sums of its first thousand phones.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyUse {
    pub key: AccessKey,
    pub phones: i64,
    pub seen_at: Option<Millis>,
    pub subscriptions: i64,
    pub backlog: i64,
}

/// A device with at least one subscription. A check of the server leaves one with none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Phone {
    pub device: DeviceId,
    pub key_name: Option<String>,
    pub seen_at: Millis,
    pub is_connected: bool,
    pub subscriptions: i64,
    pub backlog: i64,
}

/// Shown once: the store keeps a digest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invitation {
    pub code: Secret,
    pub expires_at: Millis,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyRefusal {
    #[error("a key's name must be 1 to {MAX_KEY_NAME_BYTES} bytes on one line")]
    BadName,
    #[error("there is already a key with that name")]
    NameTaken,
    #[error("the server has as many keys as it allows, {0}")]
    TooManyKeys(i64),
    #[error("as many invitations to that key have been taken as the server allows, {0}; add another key")]
    TooManyInvitations(i64),
    #[error("there is no such key")]
    Unknown,
}

impl Invitation {
    pub(crate) fn random(expires_at: Millis) -> Self {
        Self { code: format!("{}{}", invitation::PREFIX, random_hex::<16>()).into(), expires_at }
    }
}

pub(crate) fn random_key() -> Secret {
    format!("{KEY_PREFIX}{}", random_hex::<16>()).into()
}

pub(crate) fn may_be_key(text: &str) -> bool {
    text.starts_with(KEY_PREFIX) || invitation::within(text).is_some()
}

pub(crate) fn key_name(text: &str) -> Result<String, KeyRefusal> {
    let name = text.trim();
    let is_good = (1..=MAX_KEY_NAME_BYTES).contains(&name.len()) && !name.chars().any(char::is_control);
    is_good.then(|| name.to_owned()).ok_or(KeyRefusal::BadName)
}
