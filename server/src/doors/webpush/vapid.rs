//! VAPID (RFC 8292), and the two forms from its drafts that senders still use.

use super::error::Error;
use super::headers::{CRYPTO_KEY, parameter};
use crate::doors::{credentials, header};
use crate::jwt::{self, Refusal};
use crate::model::{Millis, SECOND, VapidKey};
use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use quick_cache::sync::Cache;
use serde_json::Value;
use std::sync::Arc;

const MAX_LIFE_SECS: f64 = 86_400.0;
/// Allowed between the sender's clock and ours.
const SKEW_SECS: f64 = 60.0;
const MAX_TOKEN_BYTES: usize = 2048;
const CACHED_TOKENS: usize = 4096;

/// Remembers good signatures: a sender reuses one token for hours, and checking it costs more than the rest of a push.
pub struct Verifier {
    verified: Cache<String, Arc<Verified>>,
    /// The server's own comes first, then those that its old endpoints have.
    origins: Vec<String>,
}

struct Verified {
    /// Of the key, which spares decoding it again.
    spelling: String,
    key: VapidKey,
    expires: f64,
}

impl Verifier {
    pub fn new(origins: Vec<String>) -> Self {
        Self { verified: Cache::new(CACHED_TOKENS), origins }
    }

    /// A header that is present must be valid even where the endpoint demands none.
    pub fn authorize(&self, headers: &HeaderMap, required: Option<VapidKey>, now: Millis) -> Result<(), Error> {
        let checked = match (header(headers, AUTHORIZATION), required) {
            (None, None) => Ok(()),
            (None, Some(_)) => Err("this endpoint needs a VAPID Authorization header".into()),
            (Some(authorization), _) => self.check(authorization, headers, required, (now / SECOND) as f64),
        };
        checked.map_err(|reason| Error::unauthorized("vapid", reason))
    }

    fn check(
        &self,
        authorization: &str,
        headers: &HeaderMap,
        required: Option<VapidKey>,
        now: f64,
    ) -> Result<(), String> {
        let (token, key) = token_and_key(authorization, header(headers, CRYPTO_KEY))?;
        let known = self.verified.get(token).filter(|known| known.spelling == key);
        let parsed =
            known.as_ref().map(|known| known.key).or_else(|| VapidKey::parse(key)).ok_or(VapidKey::EXPECTED)?;
        if required.is_some_and(|required| required != parsed) {
            return Err("the VAPID key is not the one that this endpoint was made for".into());
        }
        let expires = match known {
            Some(known) => known.expires,
            None => {
                let expires = verify(token, parsed, &self.origins)?;
                self.verified.insert(token.into(), Arc::new(Verified { spelling: key.into(), key: parsed, expires }));
                expires
            }
        };
        match expires - now {
            left if left < -SKEW_SECS => Err("the VAPID token has expired".into()),
            left if left > MAX_LIFE_SECS + SKEW_SECS => Err("the VAPID token's exp is more than 24 hours away".into()),
            _ => Ok(()),
        }
    }
}

fn token_and_key<'a>(authorization: &'a str, crypto_key: Option<&'a str>) -> Result<(&'a str, &'a str), &'static str> {
    if let Some(list) = credentials(authorization, "vapid") {
        return parameter(list, "t").zip(parameter(list, "k")).ok_or("the vapid scheme needs t=TOKEN, k=KEY");
    }
    let token = credentials(authorization, "WebPush").or_else(|| credentials(authorization, "Bearer"));
    let token = token.ok_or("Authorization must be vapid, WebPush or Bearer, with a token")?;
    let key = crypto_key.and_then(|list| parameter(list, "p256ecdsa"));
    Ok((token, key.ok_or("the WebPush and Bearer schemes need Crypto-Key: p256ecdsa=KEY")?))
}

/// Checks the signature and the audience, and returns `exp`.
fn verify(token: &str, key: VapidKey, origins: &[String]) -> Result<f64, String> {
    let claims =
        if token.len() <= MAX_TOKEN_BYTES { jwt::verify_es256(token, &key.0) } else { Err(Refusal::Malformed) };
    let claims = claims.map_err(|refusal| match refusal {
        Refusal::Malformed => "the VAPID token is not an ES256 JWT of at most 2048 bytes",
        Refusal::OtherAlgorithm => "the VAPID token's alg must be ES256",
        Refusal::WrongSignature => "the VAPID token is not signed by this key",
    })?;
    let audiences = claims["aud"].as_array().map_or(std::slice::from_ref(&claims["aud"]), Vec::as_slice);
    if !audiences.iter().filter_map(Value::as_str).any(|aud| origins.iter().any(|origin| names_origin(aud, origin))) {
        return Err(format!("the VAPID token's aud must be {}", origins[0]));
    }
    Ok(claims["exp"].as_f64().ok_or("the VAPID token's exp must be a number")?)
}

/// Java's web-push leaves the port out, and some senders spell out the scheme's own.
fn names_origin(aud: &str, origin: &str) -> bool {
    let default_port = if origin.starts_with("https:") { "443" } else { "80" };
    let with_port = origin.rsplit_once(':').filter(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()));
    let ((host, port), aud) = (with_port.unwrap_or((origin, default_port)), aud.trim_end_matches('/'));
    aud.eq_ignore_ascii_case(host) || aud.eq_ignore_ascii_case(&format!("{host}:{port}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING as SIGNING, EcdsaKeyPair, KeyPair};
    use serde_json::json;
    use wakeline_protocol::base64url;

    const ORIGIN: &str = "https://push.example";
    const NOW: i64 = 1_000_000;

    fn verifier() -> Verifier {
        Verifier::new(vec![ORIGIN.into(), "http://old.example".into()])
    }

    #[test]
    fn a_token_for_an_earlier_origin_is_good() {
        let (token, key) = sign(json!({"aud": "http://old.example", "exp": NOW}));
        assert_eq!(authorize(&verifier(), &format!("Bearer {token}"), &key, &key, NOW), Ok(()));
    }

    fn sign(claims: Value) -> (String, String) {
        let random = ring::rand::SystemRandom::new();
        let pkcs8 = EcdsaKeyPair::generate_pkcs8(&SIGNING, &random).unwrap();
        let pair = EcdsaKeyPair::from_pkcs8(&SIGNING, pkcs8.as_ref(), &random).unwrap();
        let signed = format!("{}.{}", base64url::encode(r#"{"alg":"ES256"}"#), base64url::encode(claims.to_string()));
        let signature = base64url::encode(pair.sign(&random, signed.as_bytes()).unwrap());
        (format!("{signed}.{signature}"), base64url::encode(pair.public_key()))
    }

    fn authorize(verifier: &Verifier, authorization: &str, key: &str, required: &str, now: i64) -> Result<(), String> {
        let mut headers = HeaderMap::new();
        headers.insert(AUTHORIZATION, authorization.parse().unwrap());
        headers.insert(CRYPTO_KEY, format!("dh=BAUG;p256ecdsa=\"{key}=\"").parse().unwrap());
        let outcome = verifier.authorize(&headers, VapidKey::parse(required), now * SECOND);
        outcome.map_err(|error| error.message.into())
    }

    #[test]
    fn all_three_forms_are_accepted() {
        let (token, key) = sign(json!({"aud": ORIGIN, "exp": NOW + 86_400}));
        for form in ["vapid t=T, k=K", "Vapid k=\"K\",t=\"T\"", "WebPush T", "bearer T"] {
            let fill = |letter| match letter {
                'T' => token.clone(),
                'K' => key.clone(),
                other => other.to_string(),
            };
            let authorization: String = form.chars().map(fill).collect();
            assert_eq!(authorize(&verifier(), &authorization, &key, &key, NOW), Ok(()), "{form}");
        }
    }

    #[test]
    fn an_audience_may_lack_the_port_but_not_name_another() {
        for (aud, origin, expected) in [
            ("https://a.example", "https://a.example:8443", true),
            ("https://a.example:443/", "https://a.example", true),
            ("http://[::1]", "http://[::1]:8080", true),
            ("http://[::1]", "http://[::1]", true),
            ("https://a.example:443", "https://a.example:8443", false),
            ("https://a.example:8443", "https://a.example", false),
            ("http://a.example", "https://a.example:8443", false),
            ("https", "https://a.example", false),
        ] {
            assert_eq!(names_origin(aud, origin), expected, "{aud} {origin}");
        }
    }

    #[test]
    fn each_bad_claim_is_named() {
        for (claims, word) in [
            (json!({"aud": "https://other.example", "exp": NOW}), "aud"),
            (json!({"aud": ORIGIN, "exp": NOW - 120}), "expired"),
            (json!({"aud": ORIGIN, "exp": NOW + 90_000}), "24 hours"),
            (json!({"aud": ORIGIN, "exp": "soon"}), "number"),
        ] {
            let (token, key) = sign(claims);
            let reason = authorize(&verifier(), &format!("Bearer {token}"), &key, "", NOW).unwrap_err();
            assert!(reason.contains(word), "{reason}");
        }
    }

    #[test]
    fn a_remembered_token_still_expires_and_serves_only_its_key() {
        let (verifier, (token, key), (_, other)) =
            (verifier(), sign(json!({"aud": ORIGIN, "exp": NOW})), sign(json!({})));
        let bearer = format!("Bearer {token}");
        assert_eq!(authorize(&verifier, &bearer, &key, &key, NOW), Ok(()));
        assert!(authorize(&verifier, &bearer, &key, &key, NOW + 61).unwrap_err().contains("expired"));
        assert!(authorize(&verifier, &bearer, &other, &other, NOW).unwrap_err().contains("not signed"));
        assert!(authorize(&verifier, &bearer, &key, &other, NOW).unwrap_err().contains("made for"));
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_changed_token_is_refused(place in 0usize..150, inserted in "[!-~]{1,3}") {
            let (mut token, key) = sign(json!({"aud": ORIGIN, "exp": NOW}));
            token.insert_str(place, &inserted);
            let authorization = format!("WebPush {token}");
            prop_assert!(authorize(&verifier(), &authorization, &key, "", NOW).is_err());
        }
    }
}
