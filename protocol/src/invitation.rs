//! An invitation lets one device choose an access key. The device adds a secret of its own to it, and the server takes
//! the first such key that it sees. So a lost reply costs nothing, and a picture of the invitation is of no use later.

pub const PREFIX: &str = "wli_";
/// 128 bits in hex.
const MIN_SECRET_BYTES: usize = 32;

pub fn access_key(invitation: &str, secret: u128) -> String {
    format!("{invitation}.{secret:032x}")
}

/// The invitation that an access key was made from.
pub fn within(access_key: &str) -> Option<&str> {
    let (invitation, secret) = access_key.split_once('.')?;
    (invitation.starts_with(PREFIX) && secret.len() >= MIN_SECRET_BYTES).then_some(invitation)
}
