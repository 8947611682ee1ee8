//! The headers of a push.

use super::error::{Errno, Error};
use crate::doors::header;
use axum::http::header::CONTENT_ENCODING;
use axum::http::{HeaderMap, HeaderName};
use wakeline_protocol::{CryptoHeaders, Urgency, base64url};

pub const TTL: HeaderName = HeaderName::from_static("ttl");
pub const CRYPTO_KEY: HeaderName = HeaderName::from_static("crypto-key");
const ENCRYPTION: HeaderName = HeaderName::from_static("encryption");
const TOPIC: HeaderName = HeaderName::from_static("topic");
const URGENCY: HeaderName = HeaderName::from_static("urgency");
const MAX_TOPIC_BYTES: usize = 32;
/// These two headers are stored with the message. Real ones are under 300 bytes.
const MAX_CRYPTO_HEADER_BYTES: usize = 1024;

pub fn ttl(headers: &HeaderMap) -> Result<Option<u32>, Error> {
    let Some(text) = header(headers, TTL) else { return Ok(None) };
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if is_number(text) {
        // RFC 8030: a value too large to hold means the largest.
        Ok(Some(text.parse().unwrap_or(u32::MAX)))
    } else if text.strip_prefix('-').is_some_and(is_number) {
        Err(Error::bad_request(Some(Errno::NegativeTtl), "TTL must not be negative"))
    } else {
        Err(Error::bad_request(Some(Errno::BadTtl), "TTL must be a whole number of seconds"))
    }
}

pub fn urgency(headers: &HeaderMap) -> Result<Urgency, Error> {
    let Some(text) = header(headers, URGENCY) else { return Ok(Urgency::Normal) };
    let single = Urgency::from_name(text).filter(|_| headers.get_all(URGENCY).iter().count() == 1);
    single.ok_or_else(|| {
        Error::bad_request(Some(Errno::BadUrgency), "Urgency must be one of very-low, low, normal and high")
    })
}

pub fn topic(headers: &HeaderMap) -> Result<Option<String>, Error> {
    let Some(text) = header(headers, TOPIC).filter(|text| !text.is_empty()) else { return Ok(None) };
    let is_base64url =
        text.trim_end_matches('=').bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    if text.len() > MAX_TOPIC_BYTES || !is_base64url {
        return Err(Error::bad_request(Some(Errno::BadTopic), "Topic must be at most 32 base64url characters"));
    }
    Ok(Some(text.into()))
}

/// What the device needs to decrypt the body. The body itself is never looked at.
pub fn crypto(headers: &HeaderMap) -> Result<Option<CryptoHeaders>, Error> {
    let refuse = |message: &'static str| Err(Error::bad_request(Some(Errno::BadEncryption), message));
    let encoding = header(headers, CONTENT_ENCODING).unwrap_or_default().to_ascii_lowercase();
    let (encryption, crypto_key) = (header(headers, ENCRYPTION), header(headers, CRYPTO_KEY));
    let (salt, dh) =
        (encryption.and_then(|list| parameter(list, "salt")), crypto_key.and_then(|list| parameter(list, "dh")));
    let is_key = |value: Option<&str>| value.and_then(base64url::decode).is_some_and(|bytes| !bytes.is_empty());
    match encoding.as_str() {
        "" | "identity" => Ok(None),
        "aes128gcm" if salt.is_some() || dh.is_some() => {
            refuse("aes128gcm carries its salt and key in the body, not in headers")
        }
        "aes128gcm" => Ok(Some(CryptoHeaders { encoding: Some(encoding), ..Default::default() })),
        "aesgcm" if !is_key(salt) => refuse("aesgcm needs Encryption: salt=BASE64URL"),
        "aesgcm" if crypto_key.is_some() && !is_key(dh) => refuse("aesgcm needs Crypto-Key: dh=BASE64URL"),
        "aesgcm" if too_long([encryption, crypto_key]) => {
            refuse("Encryption and Crypto-Key must each be at most 1024 bytes")
        }
        "aesgcm" => Ok(Some(CryptoHeaders {
            encoding: Some(encoding),
            encryption: encryption.map(without_quotes_or_padding),
            crypto_key: crypto_key.map(|list| without_quotes_or_padding(&without_vapid_key(list))),
        })),
        _ => refuse("Content-Encoding must be aes128gcm or aesgcm"),
    }
}

fn too_long(headers: [Option<&str>; 2]) -> bool {
    headers.into_iter().flatten().any(|text| text.len() > MAX_CRYPTO_HEADER_BYTES)
}

/// A value from a list such as `keyid="a"; dh=BAUG, p256ecdsa=BAUG`.
pub fn parameter<'a>(list: &'a str, name: &str) -> Option<&'a str> {
    let mut pairs = list.split(',').flat_map(|entry| entry.split(';')).filter_map(|pair| pair.split_once('='));
    pairs.find(|(key, _)| key.trim().eq_ignore_ascii_case(name)).map(|(_, value)| value.trim().trim_matches('"'))
}

/// RFC 8292, 4.2: the sender's key is not for the device.
fn without_vapid_key(list: &str) -> String {
    let is_kept =
        |pair: &&str| !pair.split('=').next().is_some_and(|name| name.trim().eq_ignore_ascii_case("p256ecdsa"));
    let entries = list.split(',').map(|entry| entry.split(';').filter(is_kept).collect::<Vec<_>>().join(";"));
    entries.filter(|entry| !entry.trim().is_empty()).collect::<Vec<_>>().join(",").trim().into()
}

/// As autopush passes the lists on: Firefox's parser takes neither.
fn without_quotes_or_padding(list: &str) -> String {
    let tidy = |part: &str| {
        let (pair, separator) = part.split_at(part.trim_end_matches([',', ';']).len());
        [pair.replace('"', "").trim_end().trim_end_matches('='), separator].concat()
    };
    list.split_inclusive([',', ';']).map(tidy).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn headers(pairs: &[(&'static str, &str)]) -> HeaderMap {
        pairs.iter().map(|(name, value)| (HeaderName::from_static(name), value.parse().unwrap())).collect()
    }

    #[test]
    fn the_vapid_key_is_taken_out_wherever_it_stands() {
        for (given, passed_on) in [
            ("dh=BAUG;p256ecdsa=AAEC", "dh=BAUG"),
            ("P256ECDSA=\"AAEC\"; dh=BAUG", "dh=BAUG"),
            ("keyid=a;dh=BAUG, p256ecdsa=AAEC", "keyid=a;dh=BAUG"),
            ("keyid=a;p256ecdsa=AAEC,dh=BAUG", "keyid=a,dh=BAUG"),
        ] {
            let given = headers(&[("content-encoding", "aesgcm"), ("encryption", "salt=AAEC"), ("crypto-key", given)]);
            assert_eq!(crypto(&given).unwrap().unwrap().crypto_key.unwrap(), passed_on);
        }
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_ttl_is_its_number_or_an_error(number: i64, junk in "[ -~]*[a-z.][ -~]*") {
            let parsed = ttl(&headers(&[("ttl", &number.to_string())])).map_err(|error| error.errno);
            let expected = if number < 0 { Err(Some(Errno::NegativeTtl)) } else { Ok(Some(number.min(u32::MAX.into()) as u32)) };
            prop_assert_eq!(parsed, expected);
            prop_assert_eq!(ttl(&headers(&[("ttl", &junk)])).unwrap_err().errno, Some(Errno::BadTtl));
        }

        #[test]
        fn a_topic_is_kept_whole_or_refused(text in "[A-Za-z0-9_+-]{1,40}") {
            let expected = (text.len() <= 32 && !text.contains('+')).then(|| Some(text.clone()));
            prop_assert_eq!(topic(&headers(&[("topic", &text)])).ok(), expected);
        }

        #[test]
        fn aesgcm_keys_lose_only_quotes_and_padding(salt: [u8; 16], quote in "\"?", padding in "(==)?", separator in "[,;] ?") {
            let salt = base64url::encode(salt);
            let list = format!("keyid=a{separator}salt={quote}{salt}{padding}{quote}{separator}rs=24");
            let parsed = crypto(&headers(&[("content-encoding", "aesgcm"), ("encryption", &list)])).unwrap().unwrap();
            prop_assert_eq!(parsed.encryption, Some(format!("keyid=a{separator}salt={salt}{separator}rs=24")));
        }

        #[test]
        fn aesgcm_without_a_salt_is_refused(list in "[ -r\"=,;]*") {
            let refused = crypto(&headers(&[("content-encoding", "aesgcm"), ("encryption", &list), ("crypto-key", &list)]));
            prop_assert_eq!(refused.unwrap_err().errno, Some(Errno::BadEncryption));
        }
    }
}
