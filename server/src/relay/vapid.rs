//! RFC 8292: the token that tells a push service which app a push is from.

use crate::config::PublicUrl;
use crate::model::relay::SigningKey;
use crate::model::{Millis, SECOND};
use jsonwebtoken::crypto::{CryptoProvider, JwtSigner, KeyUtils};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, EncodingKey, Header, signature};
use quick_cache::sync::Cache;
use ring::rand::SystemRandom;
use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING as ES256, EcdsaKeyPair, KeyPair};
use serde_json::json;
use wakeline_protocol::base64url;

/// Half of the 24 hours allowed, so that either clock may be hours off.
const LIFE_SECS: i64 = 12 * 3600;
const REUSE_FOR: Millis = 3600 * SECOND;
const CACHED_TOKENS: usize = 4096;

/// The crate's own back ends would bring a second cryptographic library.
static RING: CryptoProvider = CryptoProvider {
    signer_factory: |_, key| Ok(Box::new(Pair::read(key.as_bytes()).ok_or(ErrorKind::InvalidEcdsaKey)?)),
    verifier_factory: |_, _| Err(ErrorKind::UnsupportedAlgorithm.into()),
    key_utils: KeyUtils::new_unimplemented(),
};

struct Pair(EcdsaKeyPair);

impl Pair {
    fn read(pkcs8: &[u8]) -> Option<Self> {
        EcdsaKeyPair::from_pkcs8(&ES256, pkcs8, &SystemRandom::new()).ok().map(Self)
    }
}

impl signature::Signer<Vec<u8>> for Pair {
    fn try_sign(&self, message: &[u8]) -> Result<Vec<u8>, signature::Error> {
        Ok(self.0.sign(&SystemRandom::new(), message).map_err(|_| signature::Error::new())?.as_ref().to_vec())
    }
}

impl JwtSigner for Pair {
    fn algorithm(&self) -> Algorithm {
        Algorithm::ES256
    }
}

/// In base64url. None if the stored key is damaged.
pub fn public_key(key: &SigningKey) -> Option<String> {
    Pair::read(&key.0).map(|pair| base64url::encode(pair.0.public_key()))
}

pub struct Signer {
    /// The RFC takes only an https or a mailto address.
    contact: Option<String>,
    /// By key, push service and hour. A service checks a token that it has seen before much faster.
    issued: Cache<(SigningKey, String, i64), String>,
}

impl Signer {
    pub fn new(public_url: &PublicUrl) -> Self {
        // A program that embeds the server may have installed its own, which serves as well.
        let _ = RING.install_default();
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
            let token =
                jsonwebtoken::encode(&Header::new(Algorithm::ES256), &claims, &EncodingKey::from_ec_der(&key.0));
            Some(format!("vapid t={}, k={}", token.ok()?, public_key(key)?))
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
