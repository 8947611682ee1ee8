//! RFC 8292: the token that tells a push service which app a push is from.

use crate::config::PublicUrl;
use crate::jwt;
use crate::model::relay::SigningKey;
use crate::model::{Millis, SECOND};
use quick_cache::sync::Cache;
use serde_json::json;
use wakeline_protocol::base64url;

/// Half of the 24 hours allowed, so that either clock may be hours off.
const LIFE_SECS: i64 = 12 * 3600;
const REUSE_FOR: Millis = 3600 * SECOND;
const CACHED_TOKENS: usize = 4096;

/// In base64url. None if the stored key is damaged.
pub fn public_key(key: &SigningKey) -> Option<String> {
    jwt::Key::es256(&key.0).map(|key| base64url::encode(key.public))
}

pub struct Signer {
    /// The RFC takes only an https or a mailto address.
    contact: Option<String>,
    /// By key, push service and hour. A service checks a token that it has seen before much faster.
    issued: Cache<(SigningKey, String, i64), String>,
}

impl Signer {
    pub fn new(public_url: &PublicUrl) -> Self {
        let contact = public_url.is_https().then(|| public_url.to_string());
        Self { contact, issued: Cache::new(CACHED_TOKENS) }
    }

    /// The value of `Authorization`. None if the stored key is damaged.
    pub fn authorization(&self, key: &SigningKey, origin: &str, now: Millis) -> Option<String> {
        let issue = || {
            let mut claims = json!({"aud": origin, "exp": now / SECOND + LIFE_SECS});
            if let Some(contact) = &self.contact {
                claims["sub"] = json!(contact);
            }
            let key = jwt::Key::es256(&key.0)?;
            Some(format!("vapid t={}, k={}", key.sign(None, &claims)?, base64url::encode(&key.public)))
        };
        self.issued.get_or_insert_with(&(key.clone(), origin.to_owned(), now / REUSE_FOR), || issue().ok_or(())).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ring::signature::{ECDSA_P256_SHA256_FIXED, UnparsedPublicKey};

    #[test]
    fn a_token_names_the_service_and_the_server_and_is_renewed_long_before_it_expires() {
        let (signer, key) = (Signer::new(&"https://app.example".parse().unwrap()), SigningKey::generate());
        let at = |now| signer.authorization(&key, "https://push.example", now).unwrap();
        let header = at(0);
        let (token, public) = header.strip_prefix("vapid t=").unwrap().split_once(", k=").unwrap();
        let (signed, signature) = token.rsplit_once('.').unwrap();
        let [public, signature, claims] =
            [public, signature, signed.split_once('.').unwrap().1].map(|text| base64url::decode(text).unwrap());
        UnparsedPublicKey::new(&ECDSA_P256_SHA256_FIXED, public).verify(signed.as_bytes(), &signature).unwrap();
        let expected = json!({"aud": "https://push.example", "exp": 43_200, "sub": "https://app.example"});
        assert_eq!(serde_json::from_slice::<serde_json::Value>(&claims).unwrap(), expected);
        assert!(at(REUSE_FOR - 1) == header && at(REUSE_FOR) != header);
    }
}
